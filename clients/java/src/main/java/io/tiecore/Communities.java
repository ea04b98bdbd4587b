package io.tiecore;

import io.tiecore.v1.InsightSummary;
import java.util.List;

/**
 * The communities of a core, of a tree or of a profile.
 *
 * @param summary the revision that answered, and whether the answer is a sample
 * @param communities in the order of the call that gave them
 */
public record Communities(InsightSummary summary, List<Community> communities) {}
