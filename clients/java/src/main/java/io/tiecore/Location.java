package io.tiecore;

import io.tiecore.v1.InsightSummary;
import io.tiecore.v1.Standing;
import java.util.List;
import java.util.Optional;

/**
 * Where one vertex stands towards a core.
 *
 * @param summary the revision that answered
 * @param standing whether it is inside, and its strong ties
 * @param community empty for a vertex outside the core
 * @param neighbours its neighbours in the core
 */
public record Location(
    InsightSummary summary,
    Standing standing,
    Optional<Community> community,
    List<Neighbour> neighbours) {
  /**
   * The other end of an edge.
   *
   * @param label its label
   * @param support the edge's butterflies in the core
   */
  public record Neighbour(String label, long support) {}
}
