#include <fmt/format.h>

#include <functional>

#include "biophase/report/report.h"
#include "core/parallel.h"
#include "core/text.h"
#include "io/files.h"
#include "report/added_files.h"
#include "report/html/html_report.h"
#include "report/nonmem/inputs.h"
#include "report/nonmem/listing.h"
#include "report/nonmem/nonmem.h"
#include "report/paper/table_files.h"
#include "report/tables/csv_tables.h"
#include "report/tables/json.h"
#include "report/tables/search_tables.h"

namespace biophase {
namespace {

namespace fs = std::filesystem;

/// A kind of file: its name, or what follows a fit's name, and its text. No text means no file.
template <class Source>
struct FileKind {
  const char* name;
  std::string (*text)(const Source&);
};

std::string matrix_file(const NonmemFit& fit, NonmemFit::Matrix matrix) {
  const bool has =
      matrix == NonmemFit::Matrix::inverse ? !fit.summary.inverse_covariance.empty() : fit.has_covariance();
  return has ? nonmem_matrix(fit, matrix) : "";
}

bool has_estimates(const NonmemFit& fit) { return !is_missing(fit.summary.ofv); }

std::string subjects_file(const NonmemFit& fit) {
  if (!has_estimates(fit)) return "";
  const std::optional<FitSummary> adjusted = with_adjusted_values(fit.fit);
  return subjects_csv(adjusted ? *adjusted : fit.summary);
}

constexpr const char* kCheckpoint = ".unfinished.json";
constexpr const char* kReport = "report.html";

const std::vector<FileKind<NonmemFit>> kFitFiles{
    {kCheckpoint, [](const NonmemFit&) { return std::string(); }},
    {".lst", nonmem_listing},
    {".ext", [](const NonmemFit& fit) { return has_estimates(fit) ? nonmem_ext(fit) : ""; }},
    {".phi", [](const NonmemFit& fit) { return has_estimates(fit) ? nonmem_phi(fit) : ""; }},
    {".shk", [](const NonmemFit& fit) { return has_estimates(fit) ? nonmem_shk(fit) : ""; }},
    {".cov", [](const NonmemFit& fit) { return matrix_file(fit, NonmemFit::Matrix::covariance); }},
    {".cor", [](const NonmemFit& fit) { return matrix_file(fit, NonmemFit::Matrix::correlation); }},
    {".coi", [](const NonmemFit& fit) { return matrix_file(fit, NonmemFit::Matrix::inverse); }},
    {".parameters.csv", [](const NonmemFit& fit) { return has_estimates(fit) ? parameters_csv(fit.summary) : ""; }},
    {".bootstrap.csv",
     [](const NonmemFit& fit) { return fit.fit.bootstrap ? bootstrap_csv(fit.summary, *fit.fit.bootstrap) : ""; }},
    {".subjects.csv", subjects_file}};

/// Those with a line for every row, which are never held whole.
struct LongFile {
  const char* name;
  void (*write)(const NonmemFit&, const TextSink&);
};

const std::vector<LongFile> kLongFiles{{".tab", write_nonmem_table},
                                       {".csv", [](const NonmemFit& fit, const TextSink& sink) {
                                          write_observations_csv(fit.fit, fit.results.data, sink);
                                        }}};

// results.json is renamed last, so that it never describes files that are not there yet.
const std::vector<FileKind<Results>> kStudyFiles{
    {"indices.csv", [](const Results& results) { return results.eeg ? indices_csv(results) : ""; }},
    {"compare.csv", [](const Results& results) { return results.compare ? compare_csv(*results.compare) : ""; }},
    {"sweep.csv", [](const Results& results) { return results.sweep.empty() ? "" : sweep_csv(results.sweep); }},
    {"summary.txt", results_summary},
    {"results.json", results_json}};

template <class Source>
std::vector<std::string> texts_of(const std::vector<FileKind<Source>>& kinds, const Source& source) {
  std::vector<std::string> texts(kinds.size());
  parallel_for(kinds.size(), [&](std::size_t k) { texts[k] = kinds[k].text(source); });
  return texts;
}

void write_fit(NonmemFit fit, OutputFolder& folder) {
  write_nonmem_inputs(fit, folder);  // first, since NMdata warns of inputs that are newer than the results
  const std::vector<std::string> texts = texts_of(kFitFiles, fit);
  for (std::size_t k = 0; k < texts.size(); ++k) {
    const std::string name = fit.fit.name + kFitFiles[k].name;
    texts[k].empty() ? folder.discard(name) : folder.write(name, texts[k]);
  }
  if (!has_estimates(fit)) {
    for (const LongFile& kind : kLongFiles) folder.discard(fit.fit.name + kind.name);
    return;
  }
  parallel_for(kLongFiles.size(), [&](std::size_t k) {
    folder.write_pieces(fit.fit.name + kLongFiles[k].name,
                        [&](const TextSink& sink) { kLongFiles[k].write(fit, sink); });
  });
}

std::vector<std::string> file_names(const Study& study, const std::vector<std::string>& fits) {
  std::vector<std::string> names{kReport};
  for (const std::string& fit : fits) {
    for (const auto& kind : kFitFiles) names.push_back(fit + kind.name);
    for (const LongFile& kind : kLongFiles) names.push_back(fit + kind.name);
  }
  for (const auto& kind : kStudyFiles) names.emplace_back(kind.name);
  for (std::string& name : requested_files(study, fits)) names.push_back(std::move(name));
  return names;
}

/// A fit named run1 must not take the place of NONMEM's own run1.lst.
void refuse_foreign_files(const std::vector<std::string>& names, const fs::path& folder) {
  const auto is_there = [&](const std::string& name) {
    std::error_code ignored;
    return !name.ends_with(kCheckpoint) && fs::exists(folder / name, ignored);
  };
  const auto found = std::find_if(names.begin(), names.end(), is_there);
  if (found == names.end() || is_there("results.json") || (is_there("summary.txt") && is_there(kReport))) return;
  throw InputError(
      {(folder / *found).string()},
      "the results would replace this file, and the folder holds no earlier run; choose another with --out");
}

}  // namespace

void check_results_folder(const CheckedStudy& checked, const fs::path& folder) {
  std::vector<std::string> fits;
  fits.reserve(checked.fits.size());
  for (const CheckedFit& fit : checked.fits) fits.push_back(checked.study.fits[fit.position].name);
  const std::vector<std::string> names = file_names(checked.study, fits);
  std::error_code ignored;
  for (const std::string& name : names) {
    if (!fs::exists(folder / name, ignored)) continue;
    for (const fs::path& input : checked.files) {
      if (!fs::equivalent(folder / name, input, ignored)) continue;
      throw InputError({input.string()},
                       "the results would replace this input; choose another folder with --out, or rename the fit");
    }
  }
  refuse_foreign_files(names, folder);
  const OutputFolder writable(folder);
}

void write_checkpoint(const FitResult& fit, const fs::path& folder) {
  OutputFolder output(folder);
  output.write(fit.name + kCheckpoint, estimates_json(fit));
  output.commit();
}

void write_results(const Results& results, const fs::path& path) {
  std::vector<std::string> fits;
  fits.reserve(results.fits.size());
  for (const FitResult& fit : results.fits) fits.push_back(fit.name);
  refuse_foreign_files(file_names(results.study, fits), path);
  OutputFolder folder(path);
  HtmlReport report;
  std::vector<std::string> texts;
  parallel_for(2, [&](std::size_t half) {
    if (half == 1) {
      report = html_report(results);
      return;
    }
    for (const FitResult& fit : results.fits) write_fit(NonmemFit(results, fit), folder);
    write_added_files(results, folder);
    texts = texts_of(kStudyFiles, results);
  });
  // An earlier report's figures go with it, so that none is taken for this run's.
  if (std::error_code ignored; fs::is_regular_file(folder.path() / kReport, ignored)) {
    for (const std::string& name : figures_named_in(read_bytes(folder.path() / kReport)))
      folder.discard(fs::path("figures") / name);
  }
  for (const auto& [name, svg] : report.figures) folder.write(fs::path("figures") / name, svg);
  paper::write_table_files(report.title, report.tables, folder);
  folder.write(kReport, report.page);
  for (std::size_t k = 0; k < texts.size(); ++k) {
    texts[k].empty() ? folder.discard(kStudyFiles[k].name) : folder.write(kStudyFiles[k].name, texts[k]);
  }
  folder.commit();
}

}  // namespace biophase
