# What the other files refer to. Profile.java says what each key means.

profiles = ufs ext fat ntfs iso9660 other

# Work that a power cut leaves half done, with a file that is open and has no name.
[steps unfinished]
step = sync; create /a/open 20000; hold /a/open; fsync /a/open; remove /a/open; mkdir /a/late
step = rename /a/zero /a/late/zero; create /a/late/file 9000; fsync /a/late/file
step = truncate /a/fragments 100; sync

# One fsync writes the journal for all that went before it, while that is still in memory.
[steps journaled-only]
step = sync; create /a/long-lived 200000; fsync /a/long-lived; sync
step = truncate /a/long-lived 110000; truncate /a/b/c/indirect 3000; append /a/fragments 5000
step = write /a/sparse 9000 18M; set-attribute /a/small 9000; remove-attribute /a/attributed
step = rename /a/b/c /empty/c; remove /a/b/hard; link /a/zero /a/b/again
step = mkdir /a/late; mkdir /a/late/later
step = remove /big/0-nnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnnn
step = crowd /big 3; remove /empty/c/d; remove /a/long; create /last 10; fsync /last
step = fsync /a/fragments

[steps snapshots]
step = snapshot /.snap/one; overwrite /a/fragments 100; create /a/later 9000; snapshot /.snap/two
