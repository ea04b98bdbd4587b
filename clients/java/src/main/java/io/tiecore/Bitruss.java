package io.tiecore;

import io.tiecore.v1.BitrussEdge;
import io.tiecore.v1.BitrussSummary;
import java.util.List;

/**
 * A whole k-bitruss.
 *
 * @param summary its revision and size
 * @param edges its edges, each with its bitruss number
 */
public record Bitruss(BitrussSummary summary, List<BitrussEdge> edges) {}
