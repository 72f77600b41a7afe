#include "support/fuzz_targets.h"

#include "biophase/io/recording.h"
#include "biophase/model/predictor.h"
#include "biophase/study/run.h"
#include "io/files.h"
#include "model/model_parts.h"
#include "support/edf_file.h"
#include "support/support.h"
#include "support/vital_file.h"
#include "support/workbook_file.h"

namespace biophase::test {
namespace {

const Scratch& scratch() {
  static const Scratch kScratch;
  return kScratch;
}

void read_all(const std::filesystem::path& path, const RecordingOptions& options = {}) {
  const std::unique_ptr<Recording> recording = open_recording(path, options);
  const RecordingInfo& info = recording->info();
  if (info.start && to_string(*info.start).empty()) throw std::logic_error("a start has no text");
  for (std::size_t k = 0; k < std::min<std::size_t>(info.channels.size(), 8); ++k) {
    if (recording->read(k).size() != info.channels[k].sample_times().size())
      throw std::logic_error("a sample has no time");
  }
}

/// The header, the markers and the samples, with a form feed between them.
void read_brainvision(std::string_view bytes) {
  for (const char* name : {"r.vhdr", "r.vmrk"}) {
    const std::size_t end = std::min(bytes.find('\f'), bytes.size());
    scratch().write(name, bytes.substr(0, end));
    bytes.remove_prefix(std::min(end + 1, bytes.size()));
  }
  scratch().write("r.eeg", bytes);
  read_all(scratch() / "r.vhdr");
}

/// As a study's data, which takes in its clock times, doses and censoring too.
void read_table(std::string_view bytes) {
  static const Study kStudy = read_study(scratch().write(
      "table.yaml",
      "data: {file: data.csv, time_unit: h}\nmodel: one_compartment_oral\nfits: {f: {method: laplace}}"));
  scratch().write("data.csv", bytes);
  check_study(kStudy);
}

constexpr const char* kPumpStudy =
    "data:\n  file: log.csv\n  time_unit: min\n  dose_unit: mcg\n  keep: SQI > 50\n"
    "  derive: {WT: lb * 0.4536, SEX: 'if(sex == \"M\", 1, NA)'}\n"
    "  infusions:\n    - {rate: p, into: x}\n    - {volume: v, unit: mL, concentration: 2 mg/40 mL}\n"
    "model: {parameters: {k: {init: 1}}, equations: d/dt(x) = -k * x, observations: {x: {error: {sd: 1}}}}\n"
    "fits: {f: {method: npd}}\n";

constexpr const char* kPumpLog =
    "ID,Time (s),p "
    "(mg/kg/h),v,AMT,RATE,lb,sex,SQI,DV\n,,,mL,mg,mg/h,,,,\n1,0,0,0,1,60,150,M,0,\n1,10,6,1.5,,,,M,90,1\n"
    "1,20,,0,,,,,0,2\n1,30,3,4.5,,,,,90,1\n1,40,3,0.2,,,,,90,1\n2,0,,3,,,99,F,90,1\n";

void read_pump_log(std::string_view bytes) {
  static const Study kStudy = read_study(scratch().write("pumps.yaml", kPumpStudy));
  scratch().write("log.csv", bytes);
  check_study(kStudy);
}

const WorkbookFile& workbook_seed() {
  static const WorkbookFile kFile{
      {{"Data",
        R"(<row r="2"><c r="B2" t="s"><v>0</v></c><c t="s"><v>1</v></c><c t="inlineStr"><is><t>DV</t></is></c>)"
        R"(<c t="str"><v>AMT</v></c></row><row><c r="B3"><v>1</v></c><c s="1"><v>45000</v></c><c/><c><v>9</v></c></row>)"
        R"(<row><c r="B4" t="b"><v>1</v></c><c s="1"><v>45000.5</v></c><c><f>1+1</f><v>2</v></c></row>)"}},
      "<si><t>ID</t></si><si><r><t>TI</t></r><r><t>ME</t></r></si>",
      R"(<numFmts><numFmt numFmtId="164" formatCode="[$-409]d\.m\.yy h:mm"/></numFmts><cellXfs><xf/><xf numFmtId="164"/></cellXfs>)",
      R"(<workbookPr date1904="1"/>)"};
  return kFile;
}

/// A whole archive; or its parts with a form feed after each, since a checksum would stop every mutation of them.
void read_workbook(std::string_view bytes) {
  if (bytes.starts_with("PK")) return read_table(bytes);
  std::map<std::string, std::string> parts = workbook_seed().parts();
  for (auto& [name, text] : parts) {
    text = bytes.substr(0, bytes.find('\f'));
    bytes.remove_prefix(std::min(text.size() + 1, bytes.size()));
  }
  read_table(zip_of(parts));
}

std::vector<std::string> workbook_seeds() {
  std::string joined;
  for (const auto& [name, text] : workbook_seed().parts()) joined += text + '\f';
  return {joined, workbook_seed().bytes()};
}

constexpr const char* kNonmemRecords =
    "C,ID,TIME,EVID,AMT,RATE,II,ADDL,SS,CMT,CENS,DV\n.,1,0,1,9,3,12,2,1,depot,0,.\nC,x\n.,1,5,0,.,.,.,.,.,.,1,"
    "2\n.,1,0,4,9,0,0,0,0,2,0,.\n";
constexpr const char* kZonedTimes =
    "#ID TIME AMT DV\n 1.0E+00 2024-05-03T08:00Z 1 .\n 1 2024-05-03T09:30+01:00 0 1\n 1 2024-05-03T10:00Z 0 "
    "1\n";
constexpr const char* kSpreadsheetExport =
    "sep=;\r\nTitle\r\nID;DATE;TIME;AMT;DV;NOTE\r\n\"P 1\";3.5.24;23:50;1.000,5;;\"a\"\"b\"\r\nP "
    "1;4.5.24;0:10:00,5;;2,5;\r\n";
constexpr const char* kNonmemHeadings =
    "S=ID,DAT1=DROP,TIME,AMT,DUR,II,ADDL,DV,\n1,3.5.24,8,1D1,0:30,6:00,1,-,\n"
    "S=ID,DV,TIME,DAT1=DROP,ADM\n1,2,7.5,4.5.24,2\n";
constexpr const char* kBisExport =
    "S_HDR3||Ch 1|Ch 2|\nTime|AMT|DV|DV|\n05/03/2024 08:00:00|9|-3276.8|1|\n"
    "05/03/2024 08:00:01||2|1|\n";

void read_equations(std::string_view text) {
  static const Dataset kData = data_of("ID,TIME,AMT,SEX,conc,DV\n1,0,5,F,1,.\n1,0.5,.,F,2,1\n1,2,.,M,0,1\n");
  Model model{{{"a", 2}, {"b", 0.5}}, {}, {}, {std::string(text), {"m.yaml", 1}}, {{"y", {}, Variance{1}}}};
  if (mentions(model, "conc")) model.inputs.push_back({"conc", Interpolation::linear});
  Prediction prediction;
  Predictor(BoundModel(model, kData), {{0, 1, 2}}).predict(0, initial_values(model), prediction);
}

constexpr const char* kStreamRows =
    "C ID DAY TIME AMT RATE CMT L2 DV\n. 1 1 8:00 9 -2 1 0 .\nC 1\n.,1,2,9:30,,,2,1,1D0\n. 1 2 9:30 0 0 -3 1 2\n"
    ". 2 1 0 5 0 0 0 0\n. 2 1 2 0 0 2 0 1\n";
constexpr const char* kStreamHead =
    "$PROB p\n$INPUT C=DROP ID DATE=DROP TIME DOSE=AMT RATE CMT L2 DV\n$DATA rows.txt IGN=C IGNORE=(ID.EQN.9)\n";

/// As far as the first prediction.
void read_stream(std::string_view bytes, std::string_view rows) {
  scratch().write("rows.txt", rows);
  for (const CheckedFit& fit : check_study(read_study(scratch().write("run.ctl", bytes))).fits) {
    Prediction prediction;
    Predictor(fit.model, {}).predict(0, initial_values(fit.model.model()), prediction);
  }
}

std::vector<std::string> stream_seeds() {
  std::vector<std::string> seeds;
  for (const char* rest :
       {"$SUB ADVAN2 TRANS2\n$ABBR REPLACE THETA(V)=THETA(2)\n$PK MU_1=LOG(THETA(1))\nCL=EXP(MU_1+ETA(1))\n"
        "V=THETA(V)*(1+ETA(2))\nMTIME(1)=2\nKA=1+MPAST(1)\nD1=2\nS2=V\n$ERROR Y=F*EXP(EPS(1))+EPS(2)\n"
        "$THETA (0,1,9) ; cl\n2 FIX\n$OMEGA BLOCK(2) SD CORR .3 .1 .2\n$SIGMA BLOCK(2) VALUES(1,.1)\n"
        "$EST METH=1 INTER MAX=0\n$COV MATRIX=R\n$TABLE ID ETAS(1:LAST) FILE=t\n",
        "$SUB ADVAN13 TOL=4\n$MODEL COMP=(A,DEFDOSE) COMP=(B,DEFOBS)\n$PK IF (NEWIND.NE.2) N=0\nN=N+A(2)\nD1=1\n"
        "A_0(2)=THETA(1)\n$DES DADT(1)=-A(1)\nIF (T>1.AND.N/=3) "
        "THEN\nDADT(2)=A(1)/(1+A(2))\nELSE\nDADT(2)=0\nENDIF\n"
        "$ERROR F_FLAG=ABS(CMT)-2\nIF (CMT==2) Y=F+ETA(1)+EPS(1)\nIF (CMT.NE.2) Y=PHI(A(2))\n$THETA 1\n$OMEGA 1\n"
        "$SIGMA 1\n$EST METHOD=SAEM\n$EST METHOD=IMP EONLY=1\n",
        "$PRIOR NWPRI\n$PRED I=1\nS=0\nDOWHILE (I<3)\nS=S+THETA(I)*ETA(I) &\n +MOD(TIME,2)\nI=I+1\nENDDO\n"
        "IF (S>99) EXIT 1 2\nY=(S*MIXNUM-DV)**2\n$MIX NSPOP=2\nP(1)=THETA(3)\nP(2)=1-P(1)\n$THETA (1)x2 (0,.5,1)\n"
        "$OMEGA BLOCK(1) 1\n$OMEGA BLOCK SAME\n$THETAP 1 FIX\n$THETAPV 1 FIX\n$EST METHOD=1 LAPLACE -2LL\n"})
    seeds.push_back(std::string(kStreamHead) + rest);
  return seeds;
}

std::string vital_seed() {
  VitalFile file(true);
  file.device(1, "BIS");
  file.track(1, 1, "EEG", "uV", 4, 5, 0.5, 1);
  file.track(2, 1, "BIS", "");
  for (const double time : {0.0, 1.0, 1.5, 9.0}) {
    file.wave<std::int16_t>(1, time, std::array<std::int16_t, 4>{1, -32768, 3, 4});
    file.number(2, time, 50);
  }
  return file.bytes();  // the reader takes it without gzip too, whose checksum would stop every mutation
}

std::vector<std::string> study_seeds() {
  std::vector<std::string> seeds;
  for (const char* name : {"desflurane", "theophylline", "vitaldb"})
    seeds.push_back(read_text(std::string(BIOPHASE_SOURCE "/studies/") + name + "/study.yaml"));
  seeds.emplace_back(
      "model:\n  parameters: {a: &a {init: 1, iov: {occasion: O, type: additive, sd: 1}}, b: {<<: *a, upper: "
      ".inf}}\n"
      "  equations: y = a\n  observations: {y: {when: X == 1, error: {sd: b}}}\nfits: {f: {method: fo, fix: [a]}, "
      "g: {from: f}}");
  seeds.emplace_back(kPumpStudy);
  return seeds;
}

}  // namespace

const std::map<std::string, FuzzTarget>& fuzz_targets() {
  static const std::map<std::string, FuzzTarget> kTargets{
      {"table", {read_table, {kNonmemRecords, kSpreadsheetExport, kZonedTimes, kNonmemHeadings, kBisExport}}},
      {"pumps", {read_pump_log, {kPumpLog}}},
      {"stream", {[](std::string_view bytes) { read_stream(bytes, kStreamRows); }, stream_seeds()}},
      {"records", {[](std::string_view bytes) { read_stream(stream_seeds()[0], bytes); }, {kStreamRows}}},
      {"workbook", {read_workbook, workbook_seeds()}},
      {"text",
       {[](std::string_view bytes) {
          read_all(scratch().write("r.txt", bytes),
                   bytes.size() % 2 == 0 ? RecordingOptions{125} : RecordingOptions{});
        },
        {"1.5\n-2\nNaN\n30\n", "# a\ntime,A,mark\nms,mV,-\n0,1,on\n8,2,\n16,inf,\n80,4,\n",
         "Time;A (uV)\n23:59:59,992;1,5\n00:00:00;2\n", "Time,BIS/EEG1_WAV\n0,1\n0.008,2\n,\n,4\n0.032,5\n"}}},
      {"edf",
       {[](std::string_view bytes) { read_all(scratch().write("r.edf", bytes)); },
        {EdfFile{}.bytes(), EdfFile{.version = "\377BIOSEMI", .sample_bytes = 3}.bytes(),
         EdfFile{.reserved = "EDF+D", .onsets = {"+0.2", "+0.7", "+9"}}.bytes()}}},
      {"vital",
       {[](std::string_view bytes) { read_all(scratch().write("r.vital", bytes)); },
        {vital_seed(), gzipped(vital_seed())}}},
      {"brainvision",
       {read_brainvision,
        {"[Common "
         "Infos]\nDataFile=r.eeg\nMarkerFile=$b.vmrk\nDataOrientation=VECTORIZED\nNumberOfChannels=2\nDataPoints="
         "4\nSamplingInterval=4000\n"
         "[Binary Infos]\nBinaryFormat=INT_16\nUseBigEndianOrder=YES\n[Channel "
         "Infos]\nCh1=A,,0.5,mV\nCh2=B\\1\n\f[Marker Infos]\n"
         "Mk1=New Segment,,1,1,0,20240503235959500000\nMk2=New "
         "Segment,,3,1,0,20240504000009500000\n\f0123456789abcdef",
         "[Common Infos]\nDataFile=r.eeg\nDataFormat=ASCII\nNumberOfChannels=2\nSamplingInterval=4000\n[ASCII "
         "Infos]\n"
         "SkipLines=1\nSkipColumns=1\nDecimalSymbol=,\n[Channel Infos]\nCh1=A\nCh2=B\n\f\ft A B\n0 1,5 -2\n4 30 "
         "4\n"}}},
      {"study", {[](std::string_view bytes) { read_study(scratch().write("study.yaml", bytes)); }, study_seeds()}},
      {"equations",
       {read_equations,
        {"x(0) = conc # start\nd/dt(x) = b * (conc - x); y = a * (1 - x^a / (b^a + x^a))",
         "f(g) = expit(a); alag(g) = 0.1 * b\nd/dt(g) = -a * g\nd/dt(y) = a * g - b * y / (1 + y)",
         "d/dt(x) = -x\ny = if(SEX == \"F\" && !(TIME >= 1e0) || a != b,\n  min(log(a), sqrt(x)), -2**-b)"}}}};
  return kTargets;
}

}  // namespace biophase::test
