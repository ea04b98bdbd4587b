// The insight calls send tables as columns. This module makes rows of them.
import { inspect } from "node:util";
import { present } from "./errors.js";
import type { Edge } from "./gen/tiecore/v1/graphs.js";
import type * as insight from "./gen/tiecore/v1/insight.js";

/** A graph's best groups, best first. */
export interface Groups {
  summary: insight.InsightSummary;
  groups: Group[];
}

/** A set of vertices that is far denser than chance: a lead to check, not a core. */
export interface Group {
  /** The members, strongest first. */
  upper: Member[];
  lower: Member[];
  edgeCount: number;
  /** The edges that vertices of these degrees would have between them by chance. */
  expectedEdges: number;
  /** What the groups are ranked by; higher is better. */
  score: number;
  /** False if chance explains the edges, which only the rank by density allows. */
  beyondChance: boolean;
  /** Empty unless the request had `withEdges`. */
  edges: Edge[];
}

/** A vertex of a group. */
export interface Member {
  label: string;
  /** Its display name, or empty. */
  name: string;
  /** Its edges inside the group. */
  ties: number;
  /** Its edges in the whole graph. */
  degree: number;
}

/** The vertices of each layer, strongest first. */
export interface Strengths {
  summary: insight.InsightSummary;
  upper: Strength[];
  lower: Strength[];
}

/** A vertex with the largest τ whose core holds it. */
export interface Strength {
  label: string;
  tauMax: number;
}

/** The communities of a core, of a tree or of a profile. */
export interface Communities {
  summary: insight.InsightSummary;
  communities: Community[];
}

/** A connected part of the core of `alpha`, `beta` and `tau`. */
export interface Community {
  alpha: number;
  beta: number;
  /** In a tree, the largest τ that has this community. */
  tau: number;
  /** The labels of its vertices, in no order. */
  readonly upper: string[];
  readonly lower: string[];
  /** The edges between its vertices, weak ties included. */
  edgeCount: number;
  /** The share of its pairs that are edges. */
  density: number;
  /** Four times its butterflies over its paths of three edges. Not in a tree or a profile. */
  clustering?: number;
  /** Only in a tree: the least τ that has it. */
  tauMin?: number;
  /** The index of the community that holds it in a tree, or -1. */
  parent: number;
}

/** Where one vertex stands towards a core. */
export interface Location {
  summary: insight.InsightSummary;
  standing: insight.Standing;
  /** Undefined for a vertex outside the core. */
  community?: Community;
  /** Its neighbours in the core. */
  neighbours: Neighbour[];
}

/** The other end of an edge, with the edge's butterflies in the core. */
export interface Neighbour {
  label: string;
  support: number;
}

/** The cores of a landscape, or suggested ones. */
export interface CoreSizes {
  summary: insight.InsightSummary;
  cores: CoreSize[];
}

/** The size of one core. */
export interface CoreSize {
  alpha: number;
  beta: number;
  tau: number;
  upperCount: number;
  lowerCount: number;
  /** Not in a landscape. */
  edgeCount?: number;
}

export function groupsOf(answer: insight.GroupsResponse): Groups {
  const uppers = cutter(members(answer.vertices?.upper, answer.upperMembers));
  const lowers = cutter(members(answer.vertices?.lower, answer.lowerMembers));
  const ends = cutter(rows(answer.edges, "upper", (t, i) => [t.upper[i], t.lower[i]]));
  const groups = rows(answer.groups, "edgeCount", (t, i): Group => {
    const [upper, lower] = [uppers(t.upperCount[i]), lowers(t.lowerCount[i])];
    return {
      upper,
      lower,
      edgeCount: t.edgeCount[i],
      expectedEdges: t.expectedEdges[i],
      score: t.score[i],
      beyondChance: t.beyondChance[i],
      edges: ends(t.edgeCount[i]).map(([u, v]) => ({
        upper: upper[u].label,
        lower: lower[v].label,
      })),
    };
  });
  return { summary: present(answer.summary), groups };
}

function members(labels: string[] = [], table?: insight.MemberColumns): Member[] {
  return rows(table, "ties", (t, i) => ({
    label: labels[i],
    name: t.name[i] ?? "",
    ties: t.ties[i],
    degree: t.degree[i],
  }));
}

export function strengthsOf(answer: insight.StrengthsResponse): Strengths {
  const layer = (tauMax: number[], labels: string[] = []) =>
    labels.map((label, i) => ({ label, tauMax: tauMax[i] }));
  return {
    summary: present(answer.summary),
    upper: layer(answer.upperTauMax, answer.vertices?.upper),
    lower: layer(answer.lowerTauMax, answer.vertices?.lower),
  };
}

export function communitiesOf(answer: insight.CommunitiesResponse): Communities {
  const run = (labels: string[] | undefined, start: number, count: number) =>
    labels?.slice(start, start + count) ?? [];
  const communities = rows(answer.communities, "edgeCount", (t, i): Community => {
    // Nested communities together have far more members than the graph, so copy only on use.
    let upper: string[] | undefined;
    let lower: string[] | undefined;
    const community = {
      alpha: t.alpha[i],
      beta: t.beta[i],
      tau: t.tau[i],
      get upper() {
        upper ??= run(answer.vertices?.upper, t.upperStart[i], t.upperCount[i]);
        return upper;
      },
      get lower() {
        lower ??= run(answer.vertices?.lower, t.lowerStart[i], t.lowerCount[i]);
        return lower;
      },
      edgeCount: t.edgeCount[i],
      density: t.edgeCount[i] / Math.max(1, t.upperCount[i] * t.lowerCount[i]),
      clustering: t.clustering[i],
      tauMin: t.tauMin[i],
      parent: t.parent[i] ?? -1,
    };
    return Object.defineProperty(community, inspect.custom, { value: () => ({ ...community }) });
  });
  return { summary: present(answer.summary), communities };
}

export function locationOf(answer: insight.LocateResponse): Location {
  const { summary, communities } = communitiesOf(answer);
  const labels = answer.neighbours?.upper.concat(answer.neighbours.lower) ?? []; // One is empty.
  const neighbours = labels.map((label, i) => ({ label, support: answer.supports[i] }));
  return { summary, standing: present(answer.standing), community: communities[0], neighbours };
}

export function coreSizesOf(answer: insight.SuggestResponse): CoreSizes {
  const cores = rows(answer.cores, "alpha", (t, i) => ({
    alpha: t.alpha[i],
    beta: t.beta[i],
    tau: t.tau[i],
    upperCount: t.upperCount[i],
    lowerCount: t.lowerCount[i],
    edgeCount: t.edgeCount[i],
  }));
  return { summary: present(answer.summary), cores };
}

/** Makes a row for each cell of one column. An answer leaves out a table that has no rows. */
function rows<Column extends string, Table extends Record<Column, unknown[]>, Row>(
  table: Table | undefined,
  column: Column,
  row: (table: Table, i: number) => Row,
): Row[] {
  return table ? table[column].map((_, i) => row(table, i)) : [];
}

/** A function that gives the next so many items. */
function cutter<Item>(items: Item[]): (count: number) => Item[] {
  let end = 0;
  return (count) => {
    end += count;
    return items.slice(end - count, end);
  };
}
