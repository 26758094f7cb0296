# NTFS, which ntfs-3g serves in user space. Profile.java says what each key means.

types = ntfs

[linux]
features = writes
# It stays in the foreground, so that its complaints reach the console and its end can be awaited.
mount = ntfs-3g -o no_detach,permissions,{options} $dev $mnt </dev/null >/dev/kmsg 2>&1 & until grep -q " $mnt " /proc/mounts; do kill -0 $! 2>/dev/null || break; usleep 5000; done; grep -q " $mnt " /proc/mounts
code = fuse
checker = ntfsfix
repair = ntfsfix
format = mkntfs -q -F -Q -c 4096 -p 0 -H 1 -S 1 {flags} $dev {sectors}

[base ntfs]
mebibytes = 8
