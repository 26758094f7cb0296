#!/bin/sh
# panic: ufs_dirbad: bad dir ino N at offset N: mangled entry
# Seen on FreeBSD 14.0-CURRENT #0: Mon Dec 21 16:39:23 UTC 2026 root@vm:/usr/obj/usr/src/amd64.amd64/sys/SMALL
# Run as root on a FreeBSD machine that may be crashed.
cd "$(dirname "$0")" || exit 2
work=$(mktemp -d /tmp/baddir.XXXXXX) && chmod 755 $work && mkdir $work/mnt || exit 2
mnt=$work/mnt

# entry at 3399836 of directory 1632 (/a/fifo): d_reclen 0x164 -> 0x165
gzip -dc image.img.gz >$work/image || exit 2
dev=/dev/$(mdconfig -a -t vnode -f $work/image) || exit 2
sync
mount -t ufs -o rw $dev $mnt || { mdconfig -d -u ${dev#/dev/}; exit 2; }
find $mnt/ -depth -type d -exec sh -c 'for f; do test -e "$f/missing"; test -e "$f/.."; done' sh {} +
umount $mnt
umount $mnt 2>/dev/null
mdconfig -d -u ${dev#/dev/}

rm $work/image; rmdir $mnt $work
echo 'The kernel survived.'
