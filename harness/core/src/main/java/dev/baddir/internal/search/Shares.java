package dev.baddir.internal.search;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.DoubleStream;

/**
 * What each part adds to some quantity. A part named {@code a/b} is taken at first to be like
 * {@code a}.
 */
final class Shares {
  private final Map<String, double[]> sums = new HashMap<>();
  private final double priorTrials;
  private final double memory;

  Shares(double priorTrials, double memory) {
    this.priorTrials = priorTrials;
    this.memory = memory;
  }

  double of(String part, double assumed) {
    int slash = part.lastIndexOf('/');
    double prior = slash < 0 ? assumed : of(part.substring(0, slash), assumed);
    double[] sum = sums.getOrDefault(part, new double[2]);
    return (sum[0] + prior * priorTrials) / (sum[1] + priorTrials);
  }

  double of(List<String> parts, double assumed) {
    return parts.stream().mapToDouble(part -> of(part, assumed)).sum();
  }

  void learn(List<String> parts, double assumed, double observed) {
    double[] expected =
        parts.stream().mapToDouble(part -> of(part, assumed) + assumed / 50).toArray();
    double all = DoubleStream.of(expected).sum();
    for (int i = 0; i < expected.length; i++) {
      for (String part = parts.get(i);
          !part.isEmpty();
          part = part.substring(0, Math.max(0, part.lastIndexOf('/')))) {
        double[] sum = sums.computeIfAbsent(part, any -> new double[2]);
        sum[0] = sum[0] * memory + observed * expected[i] / all;
        sum[1] = sum[1] * memory + 1;
      }
    }
  }
}
