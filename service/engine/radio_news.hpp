// What a sender last said of the radio behind a cell.
#pragma once

#include <gfrx/receiver.pb.h>

#include "service/system/clock.hpp"

namespace gfrx::service {

struct RadioNews {
  v1::RadioReport report;
  Time arrival;
};

}  // namespace gfrx::service
