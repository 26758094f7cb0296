package dev.baddir.hunt;

/** The sorts of input that a guided hunt can try. */
public enum Inputs {
  /** Damaged images, with short workloads. */
  DAMAGE,
  /** Long programs of single calls on sound images, whose answers are held to a model. */
  SOUND,
  /** Workloads on sound images, with each of their requests to the disk failed in turn. */
  FAULTS,
  /** Threads on sound images, under schedules that hold requests to the disk. */
  RACES
}
