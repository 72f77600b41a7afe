#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <map>
#include <string>

#include "biophase/signal/names.h"

namespace biophase::python {

namespace py = pybind11;

using Settings = std::map<std::string, std::string>;

/// A type or a short name, with these settings in place of its own.
inline std::shared_ptr<const Index> index_with(const std::string& name, const Settings& settings) {
  IndexDefinition definition = index_named(name);
  for (const auto& [key, text] : settings) definition.settings[key] = {text, {}};
  return make_index(definition);
}

void bind_epochs(py::module_& module);
void bind_recordings(py::module_& module);

}  // namespace biophase::python
