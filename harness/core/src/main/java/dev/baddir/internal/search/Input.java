package dev.baddir.internal.search;

import dev.baddir.run.Round;
import java.time.Duration;
import java.util.Map;

/**
 * What a seed and a trial number name.
 *
 * @param traits what sort of input it is, for the learner and the report
 */
public record Input(long number, Round round, Duration limit, Map<String, String> traits) {}
