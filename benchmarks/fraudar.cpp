// FRAUDAR's greedy peeling, written from its description (Hooi et al., KDD 2016).
//
//   fraudar BLOCKS < EDGES
//
// EDGES holds distinct pairs of 32-bit ids in this machine's byte order: an account, then an item.
// Each block is printed as two lines: its accounts, and its items.
//
// An edge weighs 1 / log(5 + its item's degree). The vertex of least weight is removed until none
// is left, and the block is the set on the way with the most weight per vertex. Its edges are taken
// out before the next block is looked for.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <vector>

struct Edge {
  int32_t account, item;
};

// A tournament tree, which knows the vertex of least weight.
class Lightest {
 public:
  explicit Lightest(const std::vector<double>& weights)
      : size_(weights.size()), weight_(weights), winner_(2 * size_) {
    for (int x = 0; x < size_; x++) winner_[size_ + x] = x;
    for (int node = size_ - 1; node > 0; node--) play(node);
  }
  int vertex() const { return winner_[1]; }
  double weight(int x) const { return weight_[x]; }
  void lower(int x, double by) {
    weight_[x] -= by;
    for (int node = (size_ + x) / 2; node > 0 && weight_[x] <= weight_[winner_[node]]; node /= 2)
      winner_[node] = x;
  }
  void remove(int x) {
    weight_[x] = INFINITY;
    for (int node = (size_ + x) / 2; node > 0; node /= 2) play(node);
  }

 private:
  void play(int node) {
    int left = winner_[2 * node], right = winner_[2 * node + 1];
    winner_[node] = weight_[left] <= weight_[right] ? left : right;
  }
  int size_;
  std::vector<double> weight_;
  std::vector<int> winner_;
};

// Per vertex, whether the densest block holds it. Items are numbered after the accounts.
std::vector<bool> densest(const std::vector<std::vector<int>>& neighbours, int accounts) {
  int size = neighbours.size();
  std::vector<double> edge_weight(size), weights(size);
  double total = 0;
  for (int item = accounts; item < size; item++) {
    edge_weight[item] = 1 / std::log(5.0 + neighbours[item].size());
    total += weights[item] = edge_weight[item] * neighbours[item].size();
    for (int account : neighbours[item]) weights[account] += edge_weight[item];
  }
  Lightest lightest(weights);
  std::vector<int> left_at(size, size);
  double best = -1;
  int best_step = 0;
  for (int step = 0; step < size; step++) {
    if (total / (size - step) > best) best = total / (size - step), best_step = step;
    int x = lightest.vertex();
    total -= lightest.weight(x);
    lightest.remove(x);
    left_at[x] = step;
    for (int y : neighbours[x])
      if (left_at[y] == size) lightest.lower(y, edge_weight[std::max(x, y)]);
  }
  std::vector<bool> inside(size);
  for (int x = 0; x < size; x++) inside[x] = left_at[x] >= best_step;
  return inside;
}

int main(int argc, char** argv) {
  if (argc != 2) return std::fputs("usage: fraudar BLOCKS < EDGES\n", stderr), 2;
  std::vector<Edge> edges;
  int accounts = 0, items = 0;
  for (Edge edge; std::fread(&edge, sizeof edge, 1, stdin) == 1; edges.push_back(edge))
    accounts = std::max(accounts, edge.account + 1), items = std::max(items, edge.item + 1);
  std::vector<std::vector<int>> neighbours(accounts + items);
  for (Edge edge : edges) {
    neighbours[edge.account].push_back(accounts + edge.item);
    neighbours[accounts + edge.item].push_back(edge.account);
  }
  for (int block = std::atoi(argv[1]); block > 0 && !edges.empty(); block--) {
    std::vector<bool> inside = densest(neighbours, accounts);
    for (int x = 0; x < accounts + items; x++) {
      if (x == accounts) std::puts("");
      if (!inside[x]) continue;
      std::printf("%d ", x < accounts ? x : x - accounts);
      auto& list = neighbours[x];
      list.erase(std::remove_if(list.begin(), list.end(), [&](int y) { return inside[y]; }),
                 list.end());
    }
    std::puts("");
  }
}
