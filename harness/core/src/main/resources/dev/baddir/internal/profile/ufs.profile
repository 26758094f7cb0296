# UFS1 and UFS2. Profile.java says what each key means, and Recipe.java each key of a base.

types = ufs2 ufs1
type = ufs

[freebsd]
features = writes modelled snapshots
options = untrusted noatime acls nfsv4acls multilabel nosymfollow noclusterr noclusterw
code = (ffs|ufs|ufsdirhash|softdep)_.*
checker = fsck_ffs
repair = fsck_ffs -fy
# fsck_ffs says that it modified a sound file system whenever that has a snapshot.
judged-by-output = yes
first-checks = -p -p -pd -fyd -yd -fyzr -fyE -pZ -fn -F -yR -pC -pB

# Debian's kernel only reads UFS, and there is no fsck for it.
[linux]
modes =
fixed-options = ro ufstype=ufs2
code = ufs
checker = fsck.ufs

[linux ufs1]
fixed-options = ro ufstype=44bsd

[base ufs2-su]
flags = -U
hunted = by-all-guests
cuts = ordered
background-fsck = yes

[base ufs2]
hunted = always
cuts = synchronous

[base ufs1-su]
as = ufs1
flags = -U
hunted = always
cuts = ordered
background-fsck = yes

[base ufs1]
as = ufs1
flags = -b 4096
hunted = by-all-guests

[base ufs2-suj]
mebibytes = 16
flags = -j
hunted = always
cuts = ordered

[base ufs2-snapshots]
flags = -U
step = @snapshots
hunted = always

[base ufs2-full]
mebibytes = 1
flags = -U -b 4096 -f 1024
step = create /a/b/filler 330000
hunted = always

[base ufs2-acls]
mebibytes = 8
flags = -b 16384
tune = -a enable
step = sh setfacl -m u:65534:rw $mnt/a $mnt/a/small && setfacl -d -m u::rwx,g::rx,o::rx,u:65534:r $mnt/a/b
hunted = always

[base ufs2-unclean]
flags = -U
step = @unfinished
left-mounted = yes

[base ufs2-suj-unclean]
mebibytes = 16
flags = -j
step = @unfinished
left-mounted = yes

[base ufs1-snapshots]
as = ufs1
flags = -U -b 4096 -f 512
step = @snapshots

[base ufs2-quotas]
flags = -U
step = share /a; chown /a/b 65534; chown /a/fragments 65534; quotas-on; limit 40K

[base ufs2-nfs4]
flags = -U
tune = -N enable -l enable
step = set-acl /a/b 2; set-acl /a/small 30

[base ufs2-trim]
mebibytes = 16
flags = -U -b 65536 -f 8192
tune = -t enable

[base ufs1-full]
as = ufs1
mebibytes = 1
flags = -b 4096 -f 512
step = create /a/b/filler 2M; truncate /a/b/c/indirect 90000

[base ufs2-no-inodes]
mebibytes = 2
flags = -U -b 4096 -f 4096
step = crowd /empty 4096; remove /empty/crowd-0001; remove /empty/crowd-0002

[base ufs2-suj-full]
mebibytes = 16
flags = -j
step = create /a/b/filler 20M; truncate /a/b/c/indirect 100000

[base ufs2-suj-busy]
mebibytes = 16
flags = -j
step = @journaled-only
left-mounted = yes

[base ufs2-suj-snapshot]
mebibytes = 16
flags = -j
step = snapshot /.snap/one; @journaled-only
left-mounted = yes

[base ufs2-growable]
flags = -U
spare-mebibytes = 4

[base ufs2-async]
hunted = never
mode = async
cuts = asynchronous

# Peter Holm's own.
[base holm]
mebibytes = 2
flags = -U
hunted = never
