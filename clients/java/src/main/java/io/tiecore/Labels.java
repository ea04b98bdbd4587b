package io.tiecore;

import io.tiecore.v1.LabelTables;

/**
 * The labels of all vertices of a graph.
 *
 * @param revision the revision that they belong to
 * @param tables the labels of each layer, with any display names
 */
public record Labels(long revision, LabelTables tables) {}
