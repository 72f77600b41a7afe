#include "core/vectors.h"

#include <fmt/format.h>
#include <hwy/targets.h>

#include <cstdlib>

#include "biophase/core/error.h"

namespace biophase {

void limit_vectors_by_environment() {
  const char* variable = std::getenv("BIOPHASE_VECTORS");
  const std::string_view name = variable != nullptr ? variable : "";
  if (name.empty()) return;
  if (name != "avx2" && name != "none")
    throw InputError(fmt::format("BIOPHASE_VECTORS is '{}' but must be avx2, none or empty", name));
  hwy::DisableTargets((name == "avx2" ? HWY_AVX2 : HWY_EMU128) - 1);  // a better set has a lower bit
}

}  // namespace biophase
