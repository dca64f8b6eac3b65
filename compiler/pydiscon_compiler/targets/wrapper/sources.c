#include "sources.h"

#include <string.h>

#include "crc.h"
#include "paths.h"
#include "portable.h"

/* Carriage returns and a byte order mark do not count, since editors and Git add them.
 * targets/about.py makes the same sum. */
condition compare_source(const source *known, const char *path)
{
    FILE *file = open_file(path, "rb");
    char bytes[16384];
    uint64_t size = 0, taken = 0;
    uint32_t crc = 0;
    size_t got, kept, n;
    if (!file)
        return OUT_OF_REACH;
    for (; size <= known->size && (got = fread(bytes, 1, sizeof bytes, file)) > 0; taken += got) {
        n = !taken && got >= 3 && memcmp(bytes, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
        for (kept = 0; n < got; n++)
            if (bytes[n] != '\r')
                bytes[kept++] = bytes[n];
        crc = add_to_crc(crc, bytes, kept), size += kept;
    }
    fclose(file);
    return size == known->size && crc == known->crc ? AS_BUILT : CHANGED;
}

int has_changed_source(const char *folder, reason *note)
{
    const source *each;
    char path[PATH_SIZE], whole[PATH_SIZE];
    for (each = built.sources; each->name; each++) {
        const condition found = join(folder, each->name, path) ? compare_source(each, path) : OUT_OF_REACH;
        if (found == OUT_OF_REACH && each == built.sources)
            break;
        if (found == CHANGED)
            return !explain(note, "this library is older than its source %.1500s, whose changes have no effect. "
                            "Build it again", whole_path(path, whole) ? whole : path);
    }
    return 0;
}
