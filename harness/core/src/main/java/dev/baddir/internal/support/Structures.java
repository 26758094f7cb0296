package dev.baddir.internal.support;

import dev.baddir.fs.ufs.Structure;
import dev.baddir.fs.ufs.Ufs;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeSet;
import java.util.function.BinaryOperator;

/** Does what {@link Ufs#explain} does, for many offsets in one walk of the file system. */
public final class Structures {
  private Structures() {}

  /** The smallest structure that holds each offset. One in unused space is left out. */
  public static Map<Long, Structure> at(Ufs ufs, Collection<Long> offsets) {
    NavigableSet<Long> wanted = new TreeSet<>(offsets);
    Map<Long, Structure> holders = new HashMap<>();
    if (!wanted.isEmpty()) {
      ufs.forEachStructure(
          structure ->
              wanted
                  .subSet(structure.offset(), structure.offset() + Math.max(0, structure.length()))
                  .forEach(
                      offset ->
                          holders.merge(
                              offset,
                              structure,
                              BinaryOperator.minBy(Comparator.comparingInt(Structure::length)))));
    }
    return holders;
  }
}
