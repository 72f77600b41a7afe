#pragma once

#include "model/events/binding.h"

namespace biophase {

/// In `cl = if(SEX == 1, a, if(SEX == 2, b, previous(cl)))`, data whose SEX is always 1 or 2 never reach the value
/// that is carried. This finds such values, and takes them out of the states' and the observations' expressions,
/// which are then solved as fast as without them. It also warns where a previous() that has no first value is read
/// before it has one.
void drop_idle_carrying(Binding& binding);

}  // namespace biophase
