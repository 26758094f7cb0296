# ISO 9660. Profile.java says what each key means.

types = iso9660

[freebsd]
type = cd9660
code = cd9660.*
checker = fsck_cd9660
