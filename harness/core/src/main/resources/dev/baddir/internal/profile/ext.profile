# ext2 to ext4. Profile.java says what each key means, and Recipe.java each key of a base.

types = ext3 ext4
features = writes modelled
# On FreeBSD this comes from a port.
checker = e2fsck
repair = e2fsck -fy
# It exits 1 when it has repaired something.
good-status = 1

[freebsd]
type = ext2fs
code = ext[24].*

[linux]
type = ext3
options = data=journal data=writeback nodelalloc discard dioread_lock noblock_validity nombcache noload
code = ext4|jbd2
first-checks = -p -fyD
format = /sbin/mke2fs -q -F -t ext3 -b 1024 -I 256 -g 4096 -E nodiscard,lazy_journal_init=1 {flags} $dev {kibibytes}

[linux ext4]
type = ext4
# With checksums, nearly every change would just be refused.
format = /sbin/mke2fs -q -F -t ext4 -O ^metadata_csum -b 1024 -I 256 -g 4096 -E nodiscard,lazy_journal_init=1 {flags} $dev {kibibytes}

[base ext3]
mebibytes = 16
cuts = ordered

[base ext4]
as = ext4
mebibytes = 16

[base ext4-inline]
as = ext4
mebibytes = 16
flags = -O inline_data,ea_inode,fast_commit

[base ext4-clusters]
as = ext4
mebibytes = 16
flags = -O bigalloc,meta_bg,^resize_inode,^has_journal -C 4096

[base ext4-unclean]
as = ext4
mebibytes = 16
flags = -O fast_commit
step = @journaled-only
left-mounted = yes

[base ext4-quotas]
as = ext4
mebibytes = 16
flags = -O quota,project,ea_inode
step = @unfinished
left-mounted = yes
