// The law of a step: from an agent's contacts and the forces on it to the exit that its word takes.
//
// This file is both C++ (through law.hpp) and OpenCL C. It uses only +, -, * and / on doubles, which IEEE 754 rounds
// the same way everywhere, and neither compiler may fuse them. Sums over contacts, groups and layers run in the order
// of their lists. So the processor and every device find the same thresholds, to the last bit.

/// Stands for an infinite hazard: it leaves nothing to a finite one, and equal shares to its like. Its branches have
/// their shares of it, which are at least `least_certain_hazard`.
STOCHATA_CONSTANT double certain_hazard = 1e200, least_certain_hazard = 1e150;

/// Probabilities that are meant to sum to 1, as 0.1 + 0.2 + 0.7, do so within this.
STOCHATA_CONSTANT double rounding_slack = 1e-12;

/// What one contact adds to an exposure, from the weights of its edge, of its state and of the contact itself.
static inline double contact_term(double edge, double of_state, double infectiousness) {
  return edge * of_state * infectiousness;
}

/// What each member of a group weighs as a contact, when a matrix gives `contacts` to the group's `others` together.
static inline double weight_of_each(double contacts, double others) { return others > 0 ? contacts / others : 0; }

/// The exposure of a group's member where agents mix. Its own group's `members` weigh so much in all, and it does not
/// meet itself.
static inline double exposure_in_group(double from_other_groups, double pair_weight, double members, double own) {
  return from_other_groups + pair_weight * (members > own ? members - own : 0);
}

/// The hazard of a force that contacts drive. One that is certain is so at any exposure above 0.
static inline double hazard_at(double force, double exposure) {
  if (force == 0 || exposure == 0) return 0;
  return force >= least_certain_hazard ? force : force * exposure;
}

/// The probability that a hazard strikes, 1 - exp(-hazard), to about 15 digits however small it is.
static inline double probability_of(double hazard) {
  if (hazard >= 38) return 1;
  // exp(-hazard) = 2^-halvings * exp(-rest), and the Pade approximant of degree 6 gives the second factor.
  const int halvings = (int)(hazard * 1.4426950408889634 + 0.5);
  const double scale = (double)((int64_t)1 << (60 - halvings)) * 0x1p-60;
  const double rest = hazard - halvings * 0.6931471805599453, square = rest * rest;
  const double even = 1 + square * (5. / 44 + square * (1. / 792 + square * (1. / 665280)));
  const double odd = rest * (0.5 + square * (1. / 66 + square * (1. / 15840)));
  return (1 - scale) + scale * (2 * odd / (even + odd));
}

/// A cumulative probability, from that of the exits that are not timed and that of the timed ones by themselves. A
/// duration ends only if nothing else happens in the step.
static inline double with_timed(double untimed, double timed) {
  const double sum = untimed + (1 - untimed) * timed;
  return sum >= 1 - rounding_slack ? 1 : sum;
}

/// For each of the `count` ways out of a state, the probability of leaving by it or by an earlier one.
///
/// That rises with the forces of those exits, taken from `earlier`, and falls with the forces that compete with them,
/// taken from `rivals`. With the same forces in both it is exact; with lower bounds in one and upper bounds in the
/// other it is a bound.
static inline void cumulate(STOCHATA_EXITS exits, size_t count, const double* earlier, const double* rivals,
                            double* cumulative) {
  // On the way back, `cumulative` takes the hazard of the exits after each one.
  double remainder = 1, later = 0;
  for (size_t i = count; i-- > 0;) {
    cumulative[i] = later;
    if (exits[i].literal) {
      remainder -= rivals[i];
    } else if (!exits[i].timed) {
      later += rivals[i] < certain_hazard ? rivals[i] : certain_hazard;
    }
  }
  if (remainder < 0) remainder = 0;
  double literal = 0, hazard = 0, by_hazard = 0, timed = 0;
  for (size_t i = 0; i < count; ++i) {
    if (exits[i].literal) {
      literal += earlier[i];
    } else if (exits[i].timed) {
      timed += earlier[i];
    } else {
      hazard += earlier[i] < certain_hazard ? earlier[i] : certain_hazard;
      const double total = hazard + cumulative[i];
      if (hazard > 0) by_hazard = remainder * probability_of(total) * (hazard / total);
    }
    cumulative[i] = with_timed(literal + by_hazard, timed);
  }
}

/// Uniform on [0, 1), from 53 bits of two random words.
static inline double fraction_from(uint32_t high, uint32_t low) {
  return (double)(((uint64_t)high << 32 | low) >> 11) * 0x1p-53;
}

/// An agent takes the first exit whose cumulative probability, times 2^32, exceeds its word plus a random fraction.
/// This is how far that threshold lies above the word.
static inline double room_above(uint32_t word, double cumulative) { return cumulative * 0x1p32 - word; }

/// Whether the fraction is needed, which it is once in 2^32 decisions. It keeps a smaller probability than that from
/// becoming 0. The ends count, since a tiny room is lost in the subtraction.
static inline bool needs_fraction(double room) { return fabs(room - 0.5) <= 0.5; }
