package io.tiecore;

import java.util.List;

/**
 * Who enters and who leaves a watched core.
 *
 * @param revision the revision that the change leads to
 * @param reset forget what you knew: the vertices that enter are the whole core
 * @param upperIn the labels of the upper vertices that enter
 * @param lowerIn the labels of the lower vertices that enter
 * @param upperOut the labels of the upper vertices that leave
 * @param lowerOut the labels of the lower vertices that leave
 */
public record Change(
    long revision,
    boolean reset,
    List<String> upperIn,
    List<String> lowerIn,
    List<String> upperOut,
    List<String> lowerOut) {}
