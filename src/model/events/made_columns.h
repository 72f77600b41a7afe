#pragma once

#include <span>
#include <vector>

#include "model/events/binding.h"

namespace biophase {

/// Fills the columns that the engine makes for the binding's last subject, among its others, which have no gaps. A
/// live one is left as it is. `dv` has every row's, or is empty. Throws InputError if a state reads the last dose,
/// and doses come between the rows.
void fill_made_columns(const Binding& binding, const Subject& subject, const Dosing& dosing,
                       std::span<const double> dv, std::vector<std::vector<double>>& columns);

/// Checks each DV against its distribution, takes logarithms where the model does, and sets the subject's
/// `constant_deviance`. Throws InputError, with the row's line.
void settle_observations(const Binding& binding, const std::vector<std::vector<double>>& columns,
                         const Dosing& dosing, Subject& subject);

}  // namespace biophase
