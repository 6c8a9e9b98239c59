#include "clients/town/town_map.hpp"

#include <array>
#include <numbers>

#include "simulator/town/site.hpp"

namespace gfrx::town {
namespace {

constexpr std::size_t most_dots = 20'000;
/// In pixels.
constexpr double mast_x = 400;
constexpr double mast_y = 470;
constexpr double edge = 420;

enum Fate { at_once, tried_again, no_receipt, undelivered, no_beacon };

struct Mark {
  const char* label;
  const char* colour;  ///< Of Okabe and Ito's, which the colour-blind can tell apart.
  double radius;
};

/// By fate. The worse are drawn later and larger.
constexpr std::array<Mark, 5> marks{{{"Delivered, in one try", "#56b4e9", 2},
                                     {"Delivered, in several tries", "#0072b2", 2.5},
                                     {"Delivered, but no receipt", "#e69f00", 3.5},
                                     {"A reading was not delivered", "#d55e00", 3.5},
                                     {"Heard no beacon", "#000000", 3.5}}};

Fate fate_of(const DeviceOutcome& device) {
  if (device.packets == 0) {
    return no_beacon;
  }
  if (device.delivered < device.readings) {
    return undelivered;
  }
  if (device.receipts < device.receipts_wanted) {
    return no_receipt;
  }
  return device.packets > device.readings ? tried_again : at_once;
}

std::array<double, 2> pixel(double distance, double degrees) {
  const double radians = degrees * std::numbers::pi / 180;
  return {mast_x + distance * std::sin(radians), mast_y - distance * std::cos(radians)};
}

std::string draw_rings(double radius_m) {
  constexpr int rings = 4;
  std::string svg;
  for (int ring = 1; ring <= rings; ++ring) {
    const double distance = edge * ring / rings;
    const auto [left, y] = pixel(distance, -sector_degrees / 2);
    const double right = 2 * mast_x - left;
    svg += fmt::format(
        R"(<path d="M{0} {1}L{2:.1f} {3:.1f}A{4} {4} 0 0 1 {5:.1f} {3:.1f}Z" fill="none" )"
        R"(stroke="#ccc"/><text x="{5:.0f}" y="{6:.0f}" text-anchor="middle">{7:.0f} m</text>)"
        "\n",
        mast_x, mast_y, left, y, distance, right, y + 24, radius_m * ring / rings);
  }
  return svg;
}

}  // namespace

std::string draw_map(const Plan& plan, const std::vector<DeviceOutcome>& devices) {
  const double radius_m = plan.environment.radius_m;
  std::array<std::string, marks.size()> dots;
  std::array<std::size_t, marks.size()> counts{};
  // The devices' places are independent of their order.
  for (std::size_t index = 0; index < devices.size(); ++index) {
    const Fate fate = fate_of(devices[index]);
    ++counts[fate];
    if (index < most_dots) {
      const DeviceRecord& device = devices[index].record;
      const auto [x, y] = pixel(edge * device.distance_m / radius_m, device.bearing_degrees);
      dots[fate] += fmt::format("M{:.1f} {:.1f}h0", x, y);
    }
  }

  std::string svg = fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 800 520" width="800" height="520" )"
      R"(font-family="sans-serif" font-size="13">
<rect width="800" height="520" fill="white"/>
<text x="16" y="28" font-size="16">The {} devices that took a reading{}</text>
<text x="16" y="508" fill="#555">{}</text>
{}<path d="M{} {}m0 -8l7 14h-14z"/>
)",
      devices.size(), devices.size() > most_dots ? fmt::format("; {} are shown", most_dots) : "",
      caveat, draw_rings(radius_m), mast_x, mast_y);
  for (std::size_t fate = 0; fate < marks.size(); ++fate) {
    const Mark& mark = marks[fate];
    const std::size_t y = 404 + 18 * fate;
    svg +=
        fmt::format(R"(<path d="M22 {}h0{}" stroke="{}" stroke-width="{}" stroke-linecap="round"/>)"
                    R"(<text x="34" y="{}">{}: {}</text>)"
                    "\n",
                    y, dots[fate], mark.colour, 2 * mark.radius, y + 4, mark.label, counts[fate]);
  }
  return svg + "</svg>\n";
}

}  // namespace gfrx::town
