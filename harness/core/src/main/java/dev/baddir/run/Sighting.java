package dev.baddir.run;

import dev.baddir.triage.Finding;
import dev.baddir.vm.Kernel;

/** A finding, and where and when it was seen. */
record Sighting(
    Finding finding, String console, Kernel kernel, long seed, long trial, double second) {
  Sighting seenAs(Finding again, String newConsole) {
    return new Sighting(again, newConsole, kernel, seed, trial, second);
  }
}
