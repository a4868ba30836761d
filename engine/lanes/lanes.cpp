#include <stochata/engine/lanes/lanes.hpp>

#include <algorithm>
#include <numeric>

#include <stochata/base/parallel.hpp>
#include <stochata/engine/plan/prefetching.hpp>

namespace stochata {
namespace {

/// In units of the time to push along one tie. They were fitted to timings on random graphs, and decide only the speed.
struct PassCosts {
  double tie, agent;
};
constexpr PassCosts counting_costs{0.7, 10}, summing_costs{1.5, 30};
constexpr double pushed_row_cost = 10;

/// Calls `work(first, count)` for runs of whole blocks that cover the agents.
void for_each_run(Agent agents, unsigned threads, const std::function<void(Agent, std::size_t)>& work) {
  constexpr std::size_t runs_per_thread = 8;
  const std::size_t blocks = (agents + block_agents - 1) / block_agents;
  const std::size_t runs = threads == 1 ? 1 : std::min(blocks, runs_per_thread * threads);
  parallel_for(runs, [&](std::size_t run) {
    const std::size_t first = blocks * run / runs * block_agents;
    work(first, std::min<std::size_t>(blocks * (run + 1) / runs * block_agents, agents) - first);
  });
}

}  // namespace

Lanes::Lanes(const Plan& plan, const Screening& screening)
    : plan_(plan), screening_(screening), push_costs_(plan.automaton.exits.size()) {
  estimate_costs();
}

bool Lanes::have_work(const Screening& screening) {
  return screening.method == Screening::Method::counts || !screening.tallies.all.empty();
}

void Lanes::estimate_costs() {
  const std::vector<Exit>& exits = plan_.automaton.exits;
  const auto add_layer = [&](double ties, double tie_cost, const auto& weight_by_state) {
    pass_cost_ += tie_cost * ties;
    for (std::size_t i = 0; i < exits.size(); ++i) {
      if (weight_by_state[exits[i].from] == weight_by_state[exits[i].to]) continue;
      push_costs_[i] += ties / plan_.agents + pushed_row_cost;
    }
  };
  if (screening_.method == Screening::Method::counts) {
    pass_cost_ = counting_costs.agent * plan_.agents;
    add_layer(static_cast<double>(plan_.networks[0].network->contacts.size()), counting_costs.tie, plan_.infectious);
  }
  for (const Tally& tally : screening_.tallies.all) {
    const double tie_cost = summing_costs.tie * static_cast<double>(tally.grades.size());
    pass_cost_ += summing_costs.agent * plan_.agents;
    for (const TalliedLayer& layer : tally.layers) {
      const auto ties = static_cast<double>(layer.incoming.size);
      if (tally.temporal == nullptr) {
        add_layer(ties, tie_cost, tally.state_shares);
        continue;
      }
      const double in_a_step = ties / static_cast<double>(std::max<std::uint64_t>(1, tally.temporal->period));
      temporal_ = true;
      steady_cost_ += 2 * in_a_step;
      pass_cost_ += (tie_cost + 1) * in_a_step;
    }
  }
}

double Lanes::saving(const DenseStepper& stepper) const {
  const std::span<const std::uint64_t> moves = stepper.last_moves();
  double cost = steady_cost_;
  for (std::size_t exit = 0; exit < moves.size(); ++exit) cost += static_cast<double>(moves[exit]) * push_costs_[exit];
  return cost / pass_cost_;
}

void Lanes::find_contacts(std::span<const Lane> lanes, unsigned threads) {
  if (lanes.empty()) return;
  if (screening_.method == Screening::Method::counts) return count(lanes, threads);
  for (std::size_t index = 0; index < screening_.tallies.all.size(); ++index) sum(index, lanes, threads);
}

void Lanes::count(std::span<const Lane> lanes, unsigned threads) {
  const std::uint64_t* infectious[lane_count];
  std::uint8_t* counts[lane_count];
  for (std::size_t lane = 0; lane < lanes.size(); ++lane) {
    const ContactLevels::Overwriting arrays = lanes[lane].stepper->levels().overwrite();
    infectious[lane] = arrays.infectious;
    counts[lane] = arrays.counts;
  }
  bits_.resize(padded_agents());
  for_each_run(plan_.agents, threads, [&](Agent first, std::size_t size) {
    interleave_bits({infectious, lanes.size()}, first / chunk_agents, chunks_for(size), &bits_[first]);
  });
  for_each_run(plan_.agents, threads, [&](Agent first, std::size_t size) {
    count_in_lanes(*plan_.networks[0].network, bits_.data(), first, size, {counts, lanes.size()});
  });
}

void Lanes::sum(std::size_t index, std::span<const Lane> lanes, unsigned threads) {
  const Tally& tally = screening_.tallies.all[index];
  const std::size_t grades = tally.grades.size();
  std::uint32_t* sums[lane_count];
  for (std::size_t lane = 0; lane < lanes.size(); ++lane) sums[lane] = lanes[lane].stepper->sums().overwrite(index);

  if (bits_.empty()) plan_terms();
  for_each_run(plan_.agents, threads, [&](Agent start, std::size_t size) {
    std::uint64_t marks[lane_count][block_chunks];
    const std::uint64_t* rows[lane_count];
    for (std::size_t first = start; first < start + size; first += block_agents) {
      const std::size_t chunks = std::min(block_chunks, chunks_for(start + size - first));
      for (std::size_t grade = 0; grade < grades; ++grade) {
        for (std::size_t lane = 0; lane < lanes.size(); ++lane) {
          mark_states(tally.grades[grade].states, plan_.automaton.states(),
                      lanes[lane].stepper->agent_states().now() + first, chunks, marks[lane]);
          rows[lane] = marks[lane];
        }
        interleave_bits({rows, lanes.size()}, 0, chunks, &bits_[grade * padded_agents() + first]);
      }
    }
  });

  if (tally.temporal != nullptr) point_at_frame(*tally.temporal, lanes[0].step, terms_[index]);
  const std::span<const LaneTerms> terms = tally.temporal != nullptr ? frame_terms_ : terms_[index];
  for_each_run(plan_.agents, threads,
               [&](Agent first, std::size_t size) { sum_in_lanes(terms, first, size, {sums, lanes.size()}); });
}

/// Works every tie's terms out once, so that a pass has only to add them.
void Lanes::plan_terms() {
  const Tallies& tallies = screening_.tallies;
  std::size_t most_grades = 0;
  for (const Tally& tally : tallies.all) most_grades = std::max(most_grades, tally.grades.size());
  bits_.resize(most_grades * padded_agents());

  for (const Tally& tally : tallies.all) {
    std::vector<LaneTerms>& planned = terms_.emplace_back();
    for (const TalliedLayer& layer : tally.layers) {
      const TieRows& rows = layer.incoming;
      const Agent* contacts = rows.contacts;
      if (tally.temporal != nullptr) {
        LargeVector<Agent>& sources = arrays_.emplace_back(rows.size);
        std::ranges::transform(tally.temporal->contacts, sources.begin(), &TemporalNetwork::Contact::source);
        contacts = sources.data();
      }
      for (std::size_t grade = 0; grade < tally.grades.size(); ++grade) {
        const std::uint32_t amount = share_of(layer.gain, tally.grades[grade].share);
        LaneTerms& terms = planned.emplace_back(LaneTerms{.offsets = rows.offsets,
                                                          .contacts = contacts,
                                                          .ties = rows.size,
                                                          .common_term = term_of(amount, whole_share),
                                                          .bits = &bits_[grade * padded_agents()],
                                                          .cached = plan_.agents <= most_cached_agents});
        if (rows.ties == nullptr && tallies.agent_shares.empty()) continue;
        LargeVector<std::uint32_t>& each = arrays_.emplace_back(rows.size);
        for (std::uint64_t i = 0; i < rows.size; ++i) {
          each[i] = term_of(tallies.amount_of(contacts[i], amount), rows.ties != nullptr ? rows.ties[i].share : whole_share);
        }
        terms.terms = each.data();
      }
    }
  }
}

/// Gives the step's contacts rows, and makes `frame_terms_` the terms of the whole layer with those rows.
void Lanes::point_at_frame(const TemporalNetwork& temporal, std::uint32_t step, std::span<const LaneTerms> whole) {
  const auto frame = temporal.at_step(step);
  frame_offsets_.assign(std::size_t{plan_.agents} + 1, 0);
  if (!frame.empty()) frame_offsets_[0] = frame.data() - temporal.contacts.data();
  for (const auto& contact : frame) ++frame_offsets_[contact.target + 1];
  std::partial_sum(frame_offsets_.begin(), frame_offsets_.end(), frame_offsets_.begin());
  frame_terms_.assign(whole.begin(), whole.end());
  for (LaneTerms& terms : frame_terms_) terms.offsets = frame_offsets_.data();
}

}  // namespace stochata
