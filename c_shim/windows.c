/* system.h for Windows. */
#define WIN32_LEAN_AND_MEAN
#include <windows.h>

#include <bcrypt.h>
#include <string.h>

#include "portable.h"
#include "system.h"

/* The system's own words for an error, in `text`, which has PATH_SIZE bytes. */
static const char *described(DWORD error, char *text)
{
    const DWORD flags = FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS;
    wchar_t wide[PATH_SIZE];
    size_t length = 0;
    if (FormatMessageW(flags, NULL, error, 0, wide, PATH_SIZE, NULL) && narrow(wide, text))
        length = strcspn(text, ".\r\n");
    text[length] = '\0';
    return text;
}

double seconds(void) { return 1e-3 * (double)GetTickCount64(); }

int random_bytes(unsigned char *bytes, size_t count)
{
    return BCryptGenRandom(NULL, bytes, (ULONG)count, BCRYPT_USE_SYSTEM_PREFERRED_RNG) >= 0;
}

int read_variable(const char *name, char *value)
{
    wchar_t wide[PATH_SIZE], found[PATH_SIZE];
    const DWORD length = GetEnvironmentVariableW(widen(name, wide), found, PATH_SIZE);
    return length > 0 && length < PATH_SIZE && narrow(found, value);
}

/* Installed as PREFIX/Lib/site-packages/pydiscon_bindings, in a venv or a whole installation. */
int installed_python(char *python)
{
    static const char tail[] = "/Lib/site-packages/pydiscon_bindings";
    static const char *const names[] = {"Scripts/python.exe", "python.exe"};
    const char *folder = own_folder();
    const int prefix = (int)strlen(folder) - (int)strlen(tail);
    wchar_t wide[PATH_SIZE];
    int i;
    for (i = 0; i < 2 && prefix > 0 && _stricmp(folder + prefix, tail) == 0; i++)
        if (snprintf(python, PATH_SIZE, "%.*s/%s", prefix, folder, names[i]) < PATH_SIZE &&
            GetFileAttributesW(widen(python, wide)) != INVALID_FILE_ATTRIBUTES)
            return 1;
    return 0;
}

void *load_python_library(const char *path, reason *why)
{
    wchar_t wide[PATH_SIZE];
    HMODULE library = LoadLibraryExW(widen(path, wide), NULL, LOAD_WITH_ALTERED_SEARCH_PATH);
    const DWORD error = GetLastError();
    char text[PATH_SIZE];
    if (!library)
        explain(why, "cannot load %s (Windows error %lu: %s).", path, error, described(error, text));
    return library;
}

void *loaded_python_library(void)
{
    char name[32];
    HMODULE library = NULL;
    int minor;
    for (minor = 11; minor < 40 && !library; minor++) {
        snprintf(name, sizeof name, "python3%d.dll", minor);
        library = GetModuleHandleA(name);
    }
    return library;
}

void *find_symbol(void *library, const char *name)
{
    return (void *)(uintptr_t)GetProcAddress((HMODULE)library, name);
}

int start_process(process *child, const char *python, const char *code, int with_errors, reason *why)
{
    SECURITY_ATTRIBUTES inherited = {sizeof inherited, NULL, TRUE};
    HANDLE in[2] = {NULL, NULL}, out[2] = {NULL, NULL};
    STARTUPINFOW start = {0};
    PROCESS_INFORMATION made = {0};
    char line[PATH_SIZE];
    wchar_t wide[PATH_SIZE];
    DWORD error = 0;

    if (snprintf(line, sizeof line, "\"%s\" -P -c \"%s\"", python, code) >= PATH_SIZE)
        return explain(why, "its path is too long");
    if (CreatePipe(&in[0], &in[1], &inherited, 0) && CreatePipe(&out[0], &out[1], &inherited, 0)) {
        SetHandleInformation(in[1], HANDLE_FLAG_INHERIT, 0);
        SetHandleInformation(out[0], HANDLE_FLAG_INHERIT, 0);
        start.cb = sizeof start, start.dwFlags = STARTF_USESTDHANDLES;
        start.hStdInput = in[0], start.hStdOutput = out[1];
        start.hStdError = with_errors ? out[1] : GetStdHandle(STD_ERROR_HANDLE);
        if (!CreateProcessW(NULL, widen(line, wide), NULL, NULL, TRUE, GetConsoleCP() ? 0 : CREATE_NO_WINDOW, NULL,
                            NULL, &start, &made))
            error = GetLastError();
    } else {
        error = GetLastError();
    }
    CloseHandle(in[0]);
    CloseHandle(out[1]);
    if (error) {
        CloseHandle(in[1]);
        CloseHandle(out[0]);
        return explain(why, "Windows error %lu: %s", error, described(error, line));
    }
    CloseHandle(made.hThread);
    child->id = (intptr_t)made.hProcess, child->input = (intptr_t)in[1], child->output = (intptr_t)out[0];
    return 1;
}

size_t read_process(process *child, char *bytes, size_t size, double deadline)
{
    DWORD waiting = 0, got = 0;
    while (PeekNamedPipe((HANDLE)child->output, NULL, 0, NULL, &waiting, NULL) && !waiting && seconds() < deadline)
        Sleep(1);
    return waiting && ReadFile((HANDLE)child->output, bytes, (DWORD)size, &got, NULL) ? got : 0;
}

void end_process(process *child)
{
    CloseHandle((HANDLE)child->input);
    CloseHandle((HANDLE)child->output);
    if (WaitForSingleObject((HANDLE)child->id, 3000) == WAIT_TIMEOUT)
        TerminateProcess((HANDLE)child->id, 1);
    CloseHandle((HANDLE)child->id);
}
