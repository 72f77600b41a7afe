#pragma once

#include <zlib.h>

#include <cstddef>
#include <filesystem>
#include <memory>
#include <string>

namespace biophase {

/// Reads a file from front to back, unpacking it if it is gzip. Throws InputError if it grows past `limit` bytes,
/// or expands as no real data do.
class Unpacker {
 public:
  /// The most that read() asks for at once.
  static constexpr std::size_t kBlock = std::size_t{1} << 18U;

  Unpacker(const std::filesystem::path& path, std::size_t limit);

  /// Replaces `bytes` by the next so many; false if there were fewer. Memory grows only as they really arrive.
  bool read(std::size_t count, std::string& bytes);
  /// Whether the gzip stream broke off, or failed its checksum.
  bool is_cut_short() const { return status() == Z_BUF_ERROR; }
  bool is_damaged() const { return status() != Z_OK && !is_cut_short(); }

 private:
  int status() const;

  std::string name_;
  std::unique_ptr<gzFile_s, int (*)(gzFile)> file_;
  std::size_t limit_;
  std::size_t total_ = 0;
  std::size_t next_check_;
};

}  // namespace biophase
