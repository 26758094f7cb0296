package dev.baddir.internal.search;

import dev.baddir.run.ScriptedRun;
import dev.baddir.vm.ScriptedGuest;
import dev.baddir.vm.Vm;
import java.time.Duration;
import java.util.function.Function;

final class SampleBases {
  private SampleBases() {}

  static Base onFreeBsd(Function<Vm, Base> maker) {
    try (Vm vm =
        Vm.boot(
            ScriptedGuest.options(
                ScriptedRun.FREEBSD, (guest, work) -> ScriptedGuest.survival()))) {
      return maker.apply(vm);
    }
  }

  static Base sound() {
    return onFreeBsd(vm -> Base.of("sound", ScriptedRun.sound(), Duration.ofSeconds(1), vm));
  }
}
