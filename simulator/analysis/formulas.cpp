#include "simulator/analysis/formulas.hpp"

#include <cmath>

#include "simulator/analysis/traffic_model.hpp"

namespace gfrx {

double claimed_diversity_order(int antennas, int active, const ListUse& lists) {
  constexpr int alphabet = 4;
  const double reliable = active - lists.unreliable;
  return antennas - active + alphabet * lists.unreliable + reliable + lists.combinations;
}

std::vector<FlopCount> flop_table(int antennas, int devices, const ListUse& lists) {
  constexpr double alphabet = 5;
  const double m = antennas;
  const double n = devices;
  const auto rls = [](double taps) { return 6 * taps * taps + 10 * taps; };
  double feedback = 0;
  for (int i = 1; i <= devices; ++i) {
    feedback += rls(m + i);
  }
  const double internal = lists.unreliable * 2 * m * alphabet;
  return {
      {"lmmse", 2 * m * m * m + 4 * (n + 1) * m * m + 2 * (n * n + n + 1) * m - (n * n + n)},
      {"sa-sic", alphabet * (n * n * n + n * n + 6)},
      {"sa-sic-asqrd", 2 * n * n * n + 4 * (m + 1) * n * n + (m - 1) * n},
      {"aa-rls-linear", n * rls(m)},
      {"aa-rls-linear:internal_list=true", n * rls(m) + internal},
      {"aa-rls-df", feedback},
      {"aa-rls-df:internal_list=true", feedback + internal},
      {"aa-vgl-df", feedback + internal + 2 * m * lists.combinations},
  };
}

double rayleigh_bit_error_rate(int antennas, double snr) {
  // The usual negative-binomial sum over one antenna's error rate, as a binomial tail.
  const double one_antenna = (1 - std::sqrt(snr / (2 + snr))) / 2;
  double rate = 0;
  for (int wrong = antennas; wrong < 2 * antennas; ++wrong) {
    rate += binomial_probability(wrong, 2 * antennas - 1, one_antenna);
  }
  return rate;
}

}  // namespace gfrx
