#include "nmfe/output_files.h"

#include <fmt/format.h>

#include <cerrno>
#include <fstream>
#include <system_error>

namespace biophase::nmfe {

namespace fs = std::filesystem;

void OutputFiles::check(const fs::path& file, const SourceLocation& named_at) const {
  std::error_code ignored;
  for (const fs::path& input : inputs_) {
    if (fs::equivalent(file, input, ignored))
      throw InputError(named_at, fmt::format("writing {} would replace an input", file.string()));
  }
  if (file.has_parent_path() && !fs::is_directory(file.parent_path(), ignored))
    throw InputError(named_at, fmt::format("there is no folder for {}", file.string()));
}

void OutputFiles::append(const fs::path& file, std::string_view text) {
  check(file, {});
  std::ofstream out(file, std::ios::binary | (begun_.insert(file).second ? std::ios::trunc : std::ios::app));
  if (!out.write(text.data(), static_cast<std::streamsize>(text.size())).flush())
    throw InputError({file.string()}, "cannot write the file: " + std::generic_category().message(errno));
}

void OutputFiles::remove_if_stale(const fs::path& file) const {
  check(file, {});
  if (std::error_code ignored; !has_begun(file)) fs::remove(file, ignored);
}

}  // namespace biophase::nmfe
