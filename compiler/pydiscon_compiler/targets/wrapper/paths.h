/* What the wrapper needs to know of a path. */
#ifndef PYDISCON_PATHS_H
#define PYDISCON_PATHS_H

/* What follows the last slash. */
const char *last_part(const char *path);
/* Opening a pipe may wait for ever, and reading it uses it up. */
int is_pipe(const char *path);
/* Each fills PATH_SIZE bytes, and returns 0 if they are too few. */
int folder_of(const char *path, char *folder);
int join(const char *folder, const char *name, char *path);
/* How a file in `folder` names `path`. Both are whole paths. */
int relative_path(const char *path, const char *folder, char *relative);

#endif
