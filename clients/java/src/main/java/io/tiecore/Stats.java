package io.tiecore;

import io.tiecore.v1.GraphStats;

/**
 * The size of a graph and the range of its non-empty cores.
 *
 * @param revision the revision that was measured
 * @param figures what was found
 */
public record Stats(long revision, GraphStats figures) {}
