#include "io/unpacker.h"

#include <fmt/format.h>

#include <algorithm>

#include "biophase/core/error.h"
#include "core/limits.h"
#include "io/input_file.h"

namespace biophase {

Unpacker::Unpacker(const std::filesystem::path& path, std::size_t limit)
    : name_(path.string()), file_(nullptr, gzclose), limit_(limit), next_check_(limits::kGzipFreeBytes) {
  open_input(path);  // for its messages
  file_.reset(gzopen(path.c_str(), "rb"));
  if (!file_) throw InputError({name_}, "cannot open the file");
  gzbuffer(file_.get(), kBlock / 4);
}

int Unpacker::status() const {
  int code = Z_OK;
  gzerror(file_.get(), &code);
  return code;
}

bool Unpacker::read(std::size_t count, std::string& bytes) {
  bytes.clear();
  while (bytes.size() < count) {
    const std::size_t had = bytes.size();
    const std::size_t wanted = std::min(count - had, std::clamp<std::size_t>(had, 4096, kBlock));
    bytes.resize(had + wanted);
    const auto got =
        static_cast<std::size_t>(std::max(gzread(file_.get(), &bytes[had], static_cast<unsigned>(wanted)), 0));
    bytes.resize(had + got);
    if ((total_ += got) > limit_)
      throw InputError({name_}, fmt::format("the file holds more than the limit of {} MB", limit_ >> 20U));
    if (total_ > next_check_) {
      if (total_ / limits::kGzipRatio > static_cast<std::size_t>(gzoffset(file_.get()))) {
        throw InputError({name_},
                         fmt::format("the file unpacks to over {} times its size, which is the limit for gzip",
                                     limits::kGzipRatio));
      }
      next_check_ = total_ + 16 * kBlock;
    }
    if (got < wanted) return false;
  }
  return true;
}

}  // namespace biophase
