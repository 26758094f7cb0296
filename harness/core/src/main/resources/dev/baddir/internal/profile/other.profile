# Whatever mount(8) makes of an image. Most often that is an ext3 that has lost its magic number.

types = other

[linux]
features = writes
mount = mount -o {options} $dev $mnt
code = ext4|jbd2
checker = e2fsck
repair = e2fsck -fy
good-status = 1
