package io.tiecore;

import java.util.List;
import java.util.Optional;

/**
 * A connected part of a core.
 *
 * @param alpha the α of a core that has it
 * @param beta the β of that core
 * @param tau the τ of that core; in a tree, the largest that has it
 * @param upper the labels of its upper vertices, in no order
 * @param lower the labels of its lower vertices, in no order
 * @param edgeCount the edges between its vertices, weak ties included
 * @param clustering its clustering coefficient; not in a tree or a profile
 * @param tauMin only in a tree, the least τ that has it
 * @param parent the index of the community that holds it in a tree, or -1
 */
public record Community(
    long alpha,
    long beta,
    long tau,
    List<String> upper,
    List<String> lower,
    long edgeCount,
    Optional<Double> clustering,
    Optional<Long> tauMin,
    int parent) {
  /** Returns the share of its pairs that are edges. */
  public double density() {
    return edgeCount / Math.max(1.0, (double) upper.size() * lower.size());
  }
}
