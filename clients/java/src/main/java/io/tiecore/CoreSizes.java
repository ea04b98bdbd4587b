package io.tiecore;

import io.tiecore.v1.InsightSummary;
import java.util.List;
import java.util.Optional;

/**
 * The cores of a landscape, or suggested ones.
 *
 * @param summary the revision that answered, and whether the answer is a sample
 * @param cores in the order of the call that gave them
 */
public record CoreSizes(InsightSummary summary, List<CoreSize> cores) {
  /**
   * The size of one core.
   *
   * @param alpha its α
   * @param beta its β
   * @param tau its τ
   * @param upperCount its upper vertices
   * @param lowerCount its lower vertices
   * @param edgeCount its edges; not in a landscape
   */
  public record CoreSize(
      long alpha,
      long beta,
      long tau,
      long upperCount,
      long lowerCount,
      Optional<Long> edgeCount) {}
}
