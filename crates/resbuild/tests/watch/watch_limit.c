/* Answers as Linux does when fs.inotify.max_user_watches is 2. */
#include <errno.h>
#include <sys/syscall.h>
#include <unistd.h>

int inotify_add_watch(int fd, const char *path, unsigned mask) {
  static int count;
  if (++count > 2) {
    errno = ENOSPC;
    return -1;
  }
  return syscall(SYS_inotify_add_watch, fd, path, mask);
}
