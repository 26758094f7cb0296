#!/bin/busybox sh
# The whole boot of the embedded guest. Root has no password until baddir has set up its key.
export PATH=/sbin:/bin
/bin/busybox --install -s /bin
chmod 755 /
mkdir -m 1777 /tmp
mkdir -p /proc /sys /dev /mnt /root /run /etc/dropbear
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs dev /dev
ln -s /proc/mounts /etc/mtab
printf 'root::0:0::/root:/bin/sh\nnobody:*:65534:65534::/:/bin/sh\n' >/etc/passwd
printf 'root:*:0:\nnogroup:*:65534:\n' >/etc/group

for module in /modules/*.ko; do insmod "$module"; done
rm -r /modules

ip link set lo up
ip address add 10.0.2.15/24 dev eth0
ip link set eth0 up
dropbearkey -t ecdsa -f /etc/dropbear/dropbear_ecdsa_host_key >/dev/null
dropbear -B -r /etc/dropbear/dropbear_ecdsa_host_key

# Process 1 must never end, and must reap the orphans.
while :; do sleep 86400; done
