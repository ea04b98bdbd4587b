package io.tiecore;

import io.tiecore.v1.Edge;
import io.tiecore.v1.InsightSummary;
import java.util.List;

/**
 * A graph's best groups.
 *
 * @param summary the revision that answered, and whether the answer is a sample
 * @param groups best first
 */
public record Groups(InsightSummary summary, List<Group> groups) {
  /**
   * A set of vertices that is far denser than chance: a lead to check, not a core.
   *
   * @param upper the upper members, strongest first
   * @param lower the lower members, strongest first
   * @param edgeCount the edges between them
   * @param expectedEdges the edges that vertices of these degrees would have by chance
   * @param score what the groups are ranked by; higher is better
   * @param beyondChance false if chance explains the edges, which only the rank by density allows
   * @param edges empty unless the request had {@code with_edges}
   */
  public record Group(
      List<Member> upper,
      List<Member> lower,
      long edgeCount,
      double expectedEdges,
      double score,
      boolean beyondChance,
      List<Edge> edges) {}

  /**
   * A vertex of a group.
   *
   * @param label its label
   * @param name its display name, or empty
   * @param ties its edges inside the group
   * @param degree its edges in the whole graph
   */
  public record Member(String label, String name, long ties, long degree) {}
}
