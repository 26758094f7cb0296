# FAT. Profile.java says what each key means, and Recipe.java each key of a base.

types = fat

[freebsd]
type = msdosfs
features = writes modelled
code = msdosfs.*|deget|winChkName|unix2dosfn
checker = fsck_msdosfs
repair = fsck_msdosfs -fy
# Clusters of one sector make the table span several pages.
format = newfs_msdos {flags} -c 1 -h 1 -u 32 -o 0 -s {sectors} $dev

[base fat12]
mebibytes = 2
flags = -F 12

[base fat16]
mebibytes = 8
flags = -F 16
