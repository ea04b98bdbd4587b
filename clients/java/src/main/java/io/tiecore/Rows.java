package io.tiecore;

import io.tiecore.CoreSizes.CoreSize;
import io.tiecore.Groups.Group;
import io.tiecore.Groups.Member;
import io.tiecore.Location.Neighbour;
import io.tiecore.Strengths.Strength;
import io.tiecore.v1.CommunityColumns;
import io.tiecore.v1.CoreColumns;
import io.tiecore.v1.Edge;
import io.tiecore.v1.GroupColumns;
import io.tiecore.v1.GroupEdgeColumns;
import io.tiecore.v1.GroupsResponse;
import io.tiecore.v1.InsightSummary;
import io.tiecore.v1.LocateResponse;
import io.tiecore.v1.MemberColumns;
import io.tiecore.v1.StrengthsResponse;
import io.tiecore.v1.VertexLists;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/** The insight calls send tables as columns. This makes rows of them. */
final class Rows {
  private Rows() {}

  static Groups groups(GroupsResponse answer) {
    GroupColumns table = answer.getGroups();
    var uppers = members(answer.getVertices().getUpperList(), answer.getUpperMembers());
    var lowers = members(answer.getVertices().getLowerList(), answer.getLowerMembers());
    GroupEdgeColumns ends = answer.getEdges();
    List<Group> groups = new ArrayList<>();
    int upperStart = 0;
    int lowerStart = 0;
    int edgeStart = 0;
    for (int i = 0; i < table.getEdgeCountCount(); i++) {
      List<Member> upper = run(uppers, upperStart, table.getUpperCount(i));
      List<Member> lower = run(lowers, lowerStart, table.getLowerCount(i));
      List<Long> upperEnds = run(ends.getUpperList(), edgeStart, table.getEdgeCount(i));
      List<Long> lowerEnds = run(ends.getLowerList(), edgeStart, table.getEdgeCount(i));
      IntFunction<Edge> edge =
          j ->
              Edge.newBuilder()
                  .setUpper(upper.get(upperEnds.get(j).intValue()).label())
                  .setLower(lower.get(lowerEnds.get(j).intValue()).label())
                  .build();
      groups.add(
          new Group(
              upper,
              lower,
              table.getEdgeCount(i),
              table.getExpectedEdges(i),
              table.getScore(i),
              table.getBeyondChance(i),
              rows(upperEnds.size(), edge)));
      upperStart += upper.size();
      lowerStart += lower.size();
      edgeStart += upperEnds.size();
    }
    return new Groups(answer.getSummary(), List.copyOf(groups));
  }

  static Strengths strengths(StrengthsResponse answer) {
    List<String> upper = answer.getVertices().getUpperList();
    List<String> lower = answer.getVertices().getLowerList();
    return new Strengths(
        answer.getSummary(),
        rows(upper.size(), i -> new Strength(upper.get(i), answer.getUpperTauMax(i))),
        rows(lower.size(), i -> new Strength(lower.get(i), answer.getLowerTauMax(i))));
  }

  static Communities communities(
      InsightSummary summary, VertexLists vertices, CommunityColumns table) {
    IntFunction<Community> community =
        i ->
            new Community(
                table.getAlpha(i),
                table.getBeta(i),
                table.getTau(i),
                run(vertices.getUpperList(), table.getUpperStart(i), table.getUpperCount(i)),
                run(vertices.getLowerList(), table.getLowerStart(i), table.getLowerCount(i)),
                table.getEdgeCount(i),
                cell(table.getClusteringList(), i),
                cell(table.getTauMinList(), i),
                cell(table.getParentList(), i).orElse(-1L).intValue());
    return new Communities(summary, rows(table.getEdgeCountCount(), community));
  }

  static Location location(LocateResponse answer) {
    VertexLists ends = answer.getNeighbours();
    List<String> labels = ends.getUpperCount() > 0 ? ends.getUpperList() : ends.getLowerList();
    var found = communities(answer.getSummary(), answer.getVertices(), answer.getCommunities());
    return new Location(
        answer.getSummary(),
        answer.getStanding(),
        cell(found.communities(), 0),
        rows(labels.size(), i -> new Neighbour(labels.get(i), answer.getSupports(i))));
  }

  static CoreSizes coreSizes(InsightSummary summary, CoreColumns table) {
    IntFunction<CoreSize> core =
        i ->
            new CoreSize(
                table.getAlpha(i),
                table.getBeta(i),
                table.getTau(i),
                table.getUpperCount(i),
                table.getLowerCount(i),
                cell(table.getEdgeCountList(), i));
    return new CoreSizes(summary, rows(table.getAlphaCount(), core));
  }

  private static List<Member> members(List<String> labels, MemberColumns table) {
    IntFunction<String> name = i -> cell(table.getNameList(), i).orElse("");
    return rows(
        labels.size(),
        i -> new Member(labels.get(i), name.apply(i), table.getTies(i), table.getDegree(i)));
  }

  private static <T> List<T> rows(int count, IntFunction<T> row) {
    return IntStream.range(0, count).mapToObj(row).toList();
  }

  /** Reads a column that some answers leave empty. */
  private static <T> Optional<T> cell(List<T> column, int i) {
    return i < column.size() ? Optional.of(column.get(i)) : Optional.empty();
  }

  /** Returns a view of up to {@code count} items. */
  private static <T> List<T> run(List<T> items, long start, long count) {
    return items.subList((int) start, (int) Math.min(start + count, items.size()));
  }
}
