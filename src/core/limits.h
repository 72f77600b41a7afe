#pragma once

// What input may ask for. Each is far above real use, and docs/limits.md lists them.

#include <cstddef>

namespace biophase::limits {

inline constexpr std::size_t kTextBytes = std::size_t{1} << 30U;  ///< of a text file, unpacked
inline constexpr std::size_t kYamlBytes = std::size_t{1} << 20U;
inline constexpr std::size_t kVitalBytes = std::size_t{32} << 30U;  ///< unpacked
/// Past so many unpacked bytes, gzip may expand no more than so many times.
inline constexpr std::size_t kGzipFreeBytes = std::size_t{128} << 20U;
inline constexpr std::size_t kGzipRatio = 300;
/// Of one part of a workbook, unpacked. Past the free bytes, it may be so many times the size of the file.
inline constexpr std::size_t kWorkbookBytes = std::size_t{512} << 20U;
inline constexpr std::size_t kWorkbookFreeBytes = std::size_t{32} << 20U;
inline constexpr std::size_t kWorkbookRatio = 100;
inline constexpr std::size_t kColumns = 5000;
inline constexpr std::size_t kCells = 200'000'000;
inline constexpr std::size_t kChannels = 4096;
inline constexpr std::size_t kChannelSamples = 1'000'000'000;
inline constexpr std::size_t kTrackValues = 5'000'000;  ///< of a channel that serves as a data column
inline constexpr std::size_t kParameters = 300;
inline constexpr std::size_t kStates = 100;
inline constexpr std::size_t kVpcPanels = 24;
// Of a control stream:
inline constexpr std::size_t kStreamBytes = std::size_t{1} << 20U;  ///< with the files that it includes
inline constexpr std::size_t kProblems = 100;                       ///< and steps in each
inline constexpr std::size_t kStatementTokens = 2000;
inline constexpr std::size_t kCodeDepth = 150;       ///< of brackets, and of blocks
inline constexpr std::size_t kDefinitions = 20'000;  ///< assignments, with the loops written out
inline constexpr std::size_t kLoopRounds = 200;      ///< of a loop whose end depends on the data or the parameters

}  // namespace biophase::limits
