package io.tiecore;

import io.tiecore.v1.InsightSummary;
import java.util.List;

/**
 * A ranking of the vertices of each layer.
 *
 * @param summary the revision that answered, and whether the answer is a sample
 * @param upper strongest first
 * @param lower strongest first
 */
public record Strengths(InsightSummary summary, List<Strength> upper, List<Strength> lower) {
  /**
   * How firmly a vertex is held.
   *
   * @param label its label
   * @param tauMax the largest τ whose core holds it
   */
  public record Strength(String label, long tauMax) {}
}
