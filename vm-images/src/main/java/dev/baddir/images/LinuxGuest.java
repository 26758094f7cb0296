package dev.baddir.images;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import dev.baddir.images.GuestStore.Progress;
import dev.baddir.images.internal.CacheFolder;
import dev.baddir.images.internal.Digests;
import dev.baddir.images.internal.Folders;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Assembles the embedded guest: Debian's kernel, BusyBox, Dropbear and the file system tools. */
final class LinuxGuest {
  /** Raise this when the guest's contents change, so that cached ones are assembled again. */
  private static final String RECIPE = "5";

  private static final String KERNEL = "vmlinuz";
  private static final String INITRAMFS = "initramfs";
  private static final List<String> PACKAGES =
      List.of("busybox-static", "dropbear-bin", "e2fsprogs", "ntfs-3g", "attr");
  private static final Pattern WANTED =
      Pattern.compile(
          "s?bin/(busybox|dropbear|dropbearkey|mke2fs|e2fsck|mkntfs|ntfs-3g|ntfsfix|ntfsls|ntfscat|[gs]etfattr)|etc/mke2fs.conf"
              + "|lib(64|/x86_64-linux-gnu)/(?!libmvec)[^/]*\\.so[.\\d]*");
  private static final List<String> MODULES =
      List.of(
          "virtio_pci",
          "virtio_blk",
          "virtio_net",
          "virtio_rng",
          "loop",
          "crc32c_generic",
          "ufs",
          "ext4",
          "quota_v2",
          "fuse");
  private static final Pattern MODULE =
      Pattern.compile(
          "lib/modules/[^/]+/kernel/(?:fs|lib|crypto|net/core|drivers/(?:virtio|block|net|char/hw_random))/(?:[^/]+/)?([^/]+)\\.ko(?:\\.\\w+)?");

  private final CacheFolder cache;
  private final Progress progress;

  LinuxGuest(CacheFolder cache, Progress progress) {
    this.cache = cache;
    this.progress = progress;
  }

  /** The guest with Debian's current kernel, or with the kernel package given by name or file. */
  GuestImage resolve(String kernel) {
    boolean isFile = !kernel.isEmpty() && Files.isRegularFile(Path.of(kernel));
    if (!kernel.isEmpty() && !isFile && !kernel.matches("linux-image-[a-z0-9.+-]+")) {
      throw new GuestException(
          "the linux guest takes a Debian kernel package, as a .deb or a name such as linux-image-amd64, and '"
              + kernel
              + "' is neither");
    }
    String name =
        kernel.isEmpty()
            ? Guest.LINUX
            : Guest.LINUX
                + "-"
                + (isFile
                    ? GuestStore.sha256(Path.of(kernel)).substring(0, 16)
                    : Digests.of(kernel));
    CacheFolder.Item item =
        cache.get(
            name,
            cached -> cached.get("recipe").equals(RECIPE),
            fresh -> assemble(kernel, isFile, fresh));
    return new GuestImage.Linux(
        Guest.LINUX, item.fingerprint(), item.file(KERNEL), item.file(INITRAMFS));
  }

  private void assemble(String kernel, boolean isFile, CacheFolder.Item item) throws IOException {
    progress.say("assembling the linux guest from Debian packages (once; about 90 MB)");
    Path work = Files.createDirectory(item.file("packages"));
    DebianPackages apt = new DebianPackages(work);
    Set<String> names = apt.withLibraries(PACKAGES);
    String kernelPackage = kernel.isEmpty() ? "linux-image-amd64" : kernel;
    if (!isFile) {
      kernelPackage =
          apt.dependenciesOf(List.of(kernelPackage)).stream()
              .filter(name -> name.startsWith("linux-image-"))
              .findFirst()
              .orElse(kernelPackage);
      names.add(kernelPackage);
    }
    List<Path> debs = new ArrayList<>(apt.download(names));
    if (isFile) {
      debs.add(Path.of(kernel));
    }
    Path modules = Files.createDirectory(work.resolve("modules"));
    try (Initramfs archive = new Initramfs(item.file(INITRAMFS))) {
      for (Path deb : debs) {
        apt.forEachFile(
            deb,
            (path, entry, contents) -> {
              Matcher module = MODULE.matcher(path);
              if (path.startsWith("boot/vmlinuz-") && !entry.isSymbolicLink()) {
                Files.copy(contents, item.file(KERNEL));
              } else if (module.matches()) {
                Files.copy(
                    contents,
                    modules.resolve(module.group(1).replace('-', '_')),
                    StandardCopyOption.REPLACE_EXISTING);
              } else if (WANTED.matcher(path).matches() && entry.isSymbolicLink()) {
                archive.link(path, entry.getLinkName());
              } else if (WANTED.matcher(path).matches()) {
                archive.file(path, contents.readAllBytes());
              }
            });
      }
      Set<String> added = new HashSet<>();
      for (String module : MODULES) {
        addModule(module, modules, added, archive);
      }
      try (InputStream init = requireNonNull(LinuxGuest.class.getResourceAsStream("init.sh"))) {
        archive.file("init", init.readAllBytes());
      }
    }
    if (!Files.exists(item.file(KERNEL))) {
      throw new GuestException(kernelPackage + " holds no kernel");
    }
    Folders.delete(work);
    item.set("recipe", RECIPE);
    item.set("source", kernelPackage);
  }

  /** Adds a module after those that it needs, named so that they load in that order. */
  private static void addModule(String name, Path modules, Set<String> added, Initramfs archive)
      throws IOException {
    if (added.contains(name) || !Files.exists(modules.resolve(name))) {
      return; // Built into the kernel.
    }
    byte[] module;
    try (InputStream packed = Files.newInputStream(modules.resolve(name));
        InputStream in = DiskFiles.decompressing(packed)) {
      module = in.readAllBytes();
    }
    Files.delete(modules.resolve(name));
    Matcher depends =
        Pattern.compile("\0depends=([\\w,-]+)\0").matcher(new String(module, ISO_8859_1));
    for (String dependency :
        depends.find() ? depends.group(1).replace('-', '_').split(",", -1) : new String[0]) {
      addModule(dependency, modules, added, archive);
    }
    added.add(name);
    archive.file(String.format("modules/%02d-%s.ko", added.size(), name), module);
  }
}
