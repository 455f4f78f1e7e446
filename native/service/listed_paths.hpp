// All short paths of one demand, as bit sets, where the graph is small and they are not too many.
//
// With them a blocking set for one path or two takes a single pass, far quicker than by searching.
#pragma once

#include "common/bits.hpp"
#include "verify/limited_paths.hpp"

namespace survnet::service {

// The places that a path can take are numbered: the links, then passing each node, then ending there.
class ListedPaths {
public:
    // The finder must be aimed at the demand's source, with all copies present.
    ListedPaths(const verify::LimitedPaths& finder, int sink, size_t most_paths)
        : places_(finder.graph.arc_of.size() + size_t(2 * finder.graph.nodes)), most_paths_(most_paths) {
        const auto& graph = finder.graph;
        complete = places_ <= kMostPlaces && !(finder.source() < 0 && graph.is_hub(sink));
        std::vector<char> visited(graph.goal + 1);
        std::vector<int> trail;
        if (complete) extend(finder, graph.exit(sink), 0, 0, visited, trail);
        if (!complete) through_ = std::vector<uint64_t>(), narrow_ = std::vector<uint16_t>();
    }

    size_t size() const { return start_.size() - 1; }

    // Admits the links in order, but for those that would complete `need` paths. False once those weigh `most`.
    bool block(int64_t need, const std::vector<int>& order, const double* weight, double most,
               std::vector<int>& blocking) const {
        const size_t words = (size() + 63) / 64;
        // For each link of the order, the paths that use no later one.
        std::vector<uint64_t> ending(order.size() * words), blocked(words), whole(words);
        for (size_t word = 0; word < words; ++word) {
            uint64_t later = 0;
            for (size_t i = order.size(); i-- && ~later; later |= through(word)[order[i]])
                ending[i * words + word] = through(word)[order[i]] & ~later;
        }
        blocking.clear();
        for (size_t i = 0; i < order.size(); ++i) {
            bool meets = false;
            for (size_t word = 0; word < words && !meets; ++word) {
                uint64_t left = ending[i * words + word] & ~blocked[word];
                for (whole[word] |= left; left && !meets; left &= left - 1)
                    meets = need == 1 || has_partner(64 * word + size_t(lowest_bit(left)), whole);
            }
            if (!meets) continue;
            if (blocking.push_back(order[i]); (most -= weight[order[i]]) <= 0) return false;
            for (size_t word = 0; word < words; ++word) whole[word] &= ~(blocked[word] |= through(word)[order[i]]);
        }
        return true;
    }

    bool complete;

private:
    static constexpr size_t kMostPlaces = 512;

    // For each place, which of these 64 paths take it.
    const uint64_t* through(size_t word) const { return &through_[word * places_]; }

    bool has_partner(size_t path, const std::vector<uint64_t>& among) const {
        for (size_t word = 0; word < among.size(); ++word) {
            uint64_t left = among[word];
            for (size_t i = start_[path]; left && i < start_[path + 1]; ++i) left &= ~through(word)[narrow_[i]];
            if (left) return true;
        }
        return false;
    }

    void extend(const verify::LimitedPaths& finder, int v, int hops, double length, std::vector<char>& visited,
                std::vector<int>& trail) {
        const auto& graph = finder.graph;
        if (v == graph.goal) return list(graph, trail);
        visited[v] = true;
        for (int a : graph.out[v]) {
            const auto& arc = graph.arcs[a];
            if (!(complete = complete && size() < most_paths_ && ++steps_ < 100 * most_paths_)) return;
            if (arc.room <= 0 || visited[arc.to] ||
                finder.rest(arc.to, hops + arc.hops, length + arc.length) == INFINITY)
                continue;
            trail.push_back(a);
            extend(finder, arc.to, hops + arc.hops, length + arc.length, visited, trail);
            trail.pop_back();
        }
        visited[v] = false;
    }

    void list(const verify::PathGraph& graph, const std::vector<int>& trail) {
        through_.resize((size() / 64 + 1) * places_);
        for (int a : trail) {
            const auto& arc = graph.arcs[a];
            const int node = arc.from % graph.nodes + (arc.to == graph.goal ? graph.nodes : 0);
            const size_t place = arc.link >= 0 ? size_t(arc.link) : graph.arc_of.size() + size_t(node);
            through_[size() / 64 * places_ + place] |= uint64_t(1) << size() % 64;
            if (arc.room == 1) narrow_.push_back(uint16_t(place));
        }
        start_.push_back(uint32_t(narrow_.size()));
    }

    size_t places_, most_paths_, steps_ = 0;
    std::vector<uint64_t> through_;
    // Each path's places that have room for it alone.
    std::vector<uint16_t> narrow_;
    std::vector<uint32_t> start_{0};
};

}  // namespace survnet::service
