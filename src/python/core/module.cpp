#include "bindings.h"
#include "biophase/core/error.h"
#include "biophase/core/thread_limit.h"

PYBIND11_MODULE(_core, module) {  // NOLINT: the macro's own names
  using namespace biophase::python;
  py::register_exception<biophase::InputError>(module, "InputError", PyExc_ValueError);
  py::class_<biophase::ThreadLimit>(module, "ThreadLimit").def(py::init<std::size_t>());
  bind_epochs(module);
  bind_recordings(module);
}
