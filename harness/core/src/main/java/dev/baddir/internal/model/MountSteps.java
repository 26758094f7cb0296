package dev.baddir.internal.model;

import java.util.Collections;
import java.util.List;
import java.util.Set;

/** The steps that act on the whole file system. The model allows all but an unmount to fail. */
record MountSteps(State state, Expectation call, String cause) {
  static final List<String> QUOTA_FILES = List.of("/quota.user", "/quota.group");

  /** With these a mount shows or decides things that the model does not know. */
  private static final Set<String> UNKNOWN_OPTIONS = Set.of("noload", "multilabel");

  private static void unpredictable(String answer) {
    throw new Unpredictable();
  }

  private void use(String mode) {
    state.options = Set.copyOf(List.of(mode.split(",", -1)));
    if (!Collections.disjoint(state.options, UNKNOWN_OPTIONS)
        || (state.options.contains("nfsv4acls") && state.mayLackRoomForAnAcl(Inode.Type.FILE))) {
      throw new Unpredictable();
    }
  }

  void mount(String mode) {
    call.mayFailAnyhowIf(true);
    call.onSuccess = any -> use(mode);
  }

  void remount(String mode) {
    call.mayFailAnyhowIf(true);
    boolean readOnly = mode.startsWith("ro");
    if (mode.contains("force") && !state.descriptors.isEmpty()) {
      throw new Unpredictable();
    }
    call.onSuccess =
        any -> {
          if (readOnly && !state.isReadOnly()) {
            state.durability.unmounted(state::knowsDataOf);
          }
          // ffs_mount keeps the kind of ACL that the first mount chose.
          use(
              state.options.stream()
                  .filter(option -> option.endsWith("acls"))
                  .reduce(mode, (all, kept) -> all + "," + kept));
        };
  }

  /** By force, what a mapping has dirtied need not be written. */
  void unmount(boolean forced) {
    // The executor closes its files first, so none can keep the file system busy.
    state.mayRunOut(call, 0, 0);
    call.onFailure = MountSteps::unpredictable;
    call.onSuccess =
        any -> {
          state
              .descriptors
              .values()
              .forEach(open -> open.inode.opaque |= forced && open.inode.mapped);
          state.descriptors.clear();
          state.durability.unmounted(state::knowsDataOf);
          state.options = Set.of();
          state.user = 0;
        };
  }

  void snapshot(String path) {
    call.mayFailAnyhowIf(true);
    Lookup place = Lookup.of(state, call, path);
    // A snapshot that fails may leave an empty file under its name.
    call.onFailure =
        any ->
            place.directory().foreign |=
                place.reached()
                    && place.found().isEmpty()
                    && state.user == 0
                    && !state.isReadOnly();
    call.onSuccess =
        any -> {
          if (!place.reached() || place.found().isPresent()) {
            throw new Unpredictable();
          }
          Inode file = new NameCalls(state, call, cause).create(place, Inode.Type.FILE, 0600);
          file.opaque = true;
          Inode frozen = state.root.copy();
          // A mapping can be written to while the file system is suspended, so its pages may be
          // left out.
          frozen.walk("", (name, old) -> old.opaque |= old.mapped);
          // Among threads it may catch a step of several calls halfway.
          if (state.thread == 0) {
            state.snapshots.put(file, frozen);
          }
          state.makeTight();
        };
  }

  void quotasOn() {
    call.mayFailAnyhowIf(true);
    call.onFailure = MountSteps::unpredictable;
    call.onSuccess =
        any -> {
          for (String path : QUOTA_FILES) {
            Lookup place = Lookup.of(state, call, path);
            place
                .found()
                .orElseGet(
                    () -> new NameCalls(state, call, cause).create(place, Inode.Type.FILE, 0666))
                .makeOpaque();
          }
          state.makeTight();
        };
  }

  /**
   * FreeBSD's quotactl(2) has these errors for it. ufs_quota.c adds EALREADY while another thread
   * does the same.
   */
  void quotasOff() {
    call.mayFailIf(true, ErrorCode.EOPNOTSUPP, ErrorCode.EINVAL);
    call.mayFailAnyhowIf(state.user != 0 || !state.semantics.equals(Semantics.FREEBSD));
    call.mayFailIf(state.thread != 0, ErrorCode.EALREADY);
    state.mayRunOut(call, 0, 0);
  }
}
