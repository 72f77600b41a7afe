#include "io/files.h"

#include <fmt/format.h>
#include <fnmatch.h>
#include <openssl/evp.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <memory>
#include <sstream>
#include <system_error>
#include <utility>

#include "biophase/core/error.h"
#include "core/limits.h"
#include "core/memory.h"
#include "io/input_file.h"
#include "io/unpacker.h"

namespace biophase {
namespace {

namespace fs = std::filesystem;

fs::path temporary_name(const fs::path& path) {
  return path.parent_path() / fmt::format(".{}.{}.tmp", path.filename().string(), getpid());
}

[[noreturn]] void cannot_write(const fs::path& path, const std::error_code& error) {
  throw InputError({path.string()}, "cannot write here: " + error.message());
}

std::error_code last_error() { return {errno, std::generic_category()}; }

std::string digest_of(std::istream& file) {
  const std::unique_ptr<EVP_MD_CTX, decltype(&EVP_MD_CTX_free)> context(EVP_MD_CTX_new(), EVP_MD_CTX_free);
  const auto require = [](int status) {
    if (status != 1) throw std::runtime_error("OpenSSL could not compute a SHA-256");
  };
  require(EVP_DigestInit_ex(context.get(), EVP_sha256(), nullptr));
  std::string block(std::size_t{1} << 16U, '\0');
  while (file.read(block.data(), static_cast<std::streamsize>(block.size())) || file.gcount() > 0) {
    require(EVP_DigestUpdate(context.get(), block.data(), static_cast<std::size_t>(file.gcount())));
  }
  std::array<unsigned char, 32> digest{};
  require(EVP_DigestFinal_ex(context.get(), digest.data(), nullptr));
  return fmt::format("{:02x}", fmt::join(digest, ""));
}

}  // namespace

std::ifstream open_input(const fs::path& path) {
  std::error_code ignored;
  if (fs::is_directory(path, ignored)) throw InputError({path.string()}, "this is a folder, not a file");
  std::ifstream file(path, std::ios::binary);
  if (!file) throw InputError({path.string()}, "cannot open the file: " + last_error().message());
  return file;
}

void read_at(std::ifstream& file, const std::string& name, std::size_t offset, std::string& bytes) {
  file.seekg(static_cast<std::streamoff>(offset));
  if (!file.read(bytes.data(), static_cast<std::streamsize>(bytes.size())))
    throw InputError({name}, "the file changed while it was read");
}

std::string read_bytes(const fs::path& path) {
  const SourceLocation where{path.string()};
  std::error_code unknown;
  const auto size = fs::file_size(path, unknown);
  if (!unknown && size > limits::kTextBytes) {
    throw InputError(where, fmt::format("the file is larger than the limit of {} MB", limits::kTextBytes >> 20U));
  }
  Unpacker file(path, limits::kTextBytes);
  std::string bytes;
  if (!unknown) reserve_large(bytes, size + std::min<std::size_t>(size, Unpacker::kBlock));
  file.read(limits::kTextBytes + 1, bytes);
  if (file.is_cut_short() || file.is_damaged())
    throw InputError(where, "the file cannot be read to its end: it is cut short or damaged");
  return bytes;
}

std::string sha256(const fs::path& path) {
  std::ifstream file = open_input(path);
  std::string digest = digest_of(file);
  if (file.bad()) throw InputError({path.string()}, "cannot read the file: " + last_error().message());
  return digest;
}

std::string sha256_of_text(const std::string& text) {
  std::istringstream stream(text);
  return digest_of(stream);
}

std::vector<fs::path> match_files(const fs::path& pattern) {
  const fs::path folder = pattern.parent_path();
  const fs::path wanted = pattern.filename();
  std::vector<fs::path> files;
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder.empty() ? "." : folder, error)) {
    const fs::path name = entry.path().filename();
    const bool matches = name == wanted || fnmatch(wanted.c_str(), name.c_str(), FNM_PERIOD) == 0;
    if (matches && entry.is_regular_file(error)) files.push_back(folder / name);
  }
  std::sort(files.begin(), files.end());
  return files;
}

OutputFolder::OutputFolder(fs::path folder) : folder_(std::move(folder)) {
  std::error_code error;
  fs::create_directories(folder_, error);
  if (error) cannot_write(folder_, error);
  if (access(folder_.c_str(), W_OK | X_OK) != 0) cannot_write(folder_, last_error());
}

OutputFolder::~OutputFolder() {
  std::error_code ignored;
  for (const fs::path& path : pending_) fs::remove(temporary_name(path), ignored);
}

fs::path OutputFolder::inside(const fs::path& name) const {
  if (name.is_absolute() || std::find(name.begin(), name.end(), "..") != name.end()) {
    throw InputError(fmt::format("the name '{}' leads out of {}", name.string(), folder_.string()));
  }
  return folder_ / name;
}

void OutputFolder::write(const fs::path& name, std::string_view bytes) {
  write_pieces(name, [&](const TextSink& sink) { sink(bytes); });
}

void OutputFolder::write_pieces(const fs::path& name, const std::function<void(const TextSink&)>& produce) {
  const fs::path path = inside(name);
  std::error_code error;
  if (fs::is_directory(path, error)) cannot_write(path, std::make_error_code(std::errc::is_a_directory));
  fs::create_directories(path.parent_path(), error);
  if (error) cannot_write(path, error);
  if (const std::lock_guard lock(mutex_); std::find(pending_.begin(), pending_.end(), path) == pending_.end())
    pending_.push_back(path);
  std::ofstream file(temporary_name(path), std::ios::binary);
  produce([&](std::string_view bytes) {
    if (!file.write(bytes.data(), static_cast<std::streamsize>(bytes.size()))) cannot_write(path, last_error());
  });
  file.close();
  if (!file) cannot_write(path, last_error());
}

void OutputFolder::discard(const fs::path& name) { discarded_.push_back(inside(name)); }

void OutputFolder::commit() {
  std::error_code ignored;
  for (const fs::path& path : std::exchange(discarded_, {})) fs::remove(path, ignored);
  for (const fs::path& path : pending_) {
    std::error_code error;
    fs::rename(temporary_name(path), path, error);
    if (error) cannot_write(path, error);
  }
  pending_.clear();
}

}  // namespace biophase
