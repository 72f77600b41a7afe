#pragma once

#include <map>
#include <string>
#include <string_view>

namespace biophase {

/// The text of init's templates and of the schemas, by file name.
const std::map<std::string, std::string_view>& embedded_files();

}  // namespace biophase
