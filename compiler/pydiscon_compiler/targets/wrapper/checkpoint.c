#include "checkpoint.h"

#include <errno.h>
#include <string.h>

#include "built.h"
#include "crc.h"

#define KIND "pydiscon built checkpoint\n"
#define PYTHONS_KIND "{\"kind\": \"pydiscon checkpoint\""
enum { FORMAT = 1 };

/* Every format begins with the kind and its number. */
typedef struct {
    char kind[32];
    uint32_t format, crc; /* The CRC is that of the snapshot, which follows. */
    char identity[56];
} header;

int write_checkpoint(const char *path, const snapshot *saved, reason *why)
{
    header head = {KIND, FORMAT, 0, ""};
    char partial[PATH_SIZE];
    FILE *file = NULL;

    head.crc = add_to_crc(0, saved, sizeof *saved);
    snprintf(head.identity, sizeof head.identity, "%s", built.identity);
    errno = ENAMETOOLONG;
    if (snprintf(partial, sizeof partial, "%s.partial", path) < PATH_SIZE && (file = open_file(partial, "wb")) != NULL) {
        errno = EACCES; /* Windows sets no errno if it is the renaming that fails. */
        fwrite(&head, sizeof head, 1, file);
        fwrite(saved, sizeof *saved, 1, file);
        if (commit_file(file, partial, path))
            return 1;
    }
    return explain(why, "%.1500s: the checkpoint cannot be written (%s).", path, strerror(errno));
}

int read_checkpoint(const char *path, snapshot *saved, reason *why)
{
    FILE *file = open_file(path, "rb");
    header head = {"", 0, 0, ""};
    int is_ours, is_whole;

    if (!file)
        return explain(why, "%.1500s: the checkpoint cannot be read (%s).", path, strerror(errno));
    is_ours = fread(&head, sizeof head, 1, file) == 1 && memcmp(head.kind, KIND, sizeof KIND) == 0;
    is_whole = is_ours && fread(saved, sizeof *saved, 1, file) == 1 && fgetc(file) == EOF;
    fclose(file);
    head.identity[sizeof head.identity - 1] = '\0';

    if (memcmp(head.kind, PYTHONS_KIND, sizeof PYTHONS_KIND - 1) == 0)
        return explain(why, "%.1500s: this checkpoint is the Python controller's, and a built library cannot go on "
                       "from it.", path);
    if (is_ours && head.format > FORMAT)
        return explain(why, "%.1500s: its format, %lu, is newer than this pydiscon's.", path, (unsigned long)head.format);
    if (is_ours && strcmp(head.identity, built.identity) != 0)
        return explain(why, "%.1500s is a checkpoint of the build %s, and this library is the build %s.", path,
                       head.identity, built.identity);
    return (is_whole && head.format == FORMAT && head.crc == add_to_crc(0, saved, sizeof *saved)) ||
           explain(why, "%.1500s: this checkpoint is cut short, damaged or not pydiscon's.", path);
}
