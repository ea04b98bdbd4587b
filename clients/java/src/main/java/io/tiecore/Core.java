package io.tiecore;

import io.tiecore.v1.CoreEdge;
import io.tiecore.v1.CoreSummary;
import java.util.List;

/**
 * A whole answer. An empty core is an answer, not an error.
 *
 * @param summary its size, and how it was found
 * @param upper the labels of the upper vertices
 * @param lower the labels of the lower vertices
 * @param edges empty unless the request had {@code with_edges}
 */
public record Core(
    CoreSummary summary, List<String> upper, List<String> lower, List<CoreEdge> edges) {}
