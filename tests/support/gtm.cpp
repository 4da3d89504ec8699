#include "support/gtm.hpp"

#include <cstdlib>
#include <stdexcept>

namespace caret::test {
namespace {

// Keeps no variable of its own while a line runs, so KILL and ZWRITE see only the script's.
constexpr std::string_view line_runner = R"(lines use $principal:(nowrap:width=1048576)
 set $etrap="write ""<"",$piece($piece($zstatus,"","",3),""-"",3),"">"",! set $ecode="""" zgoto 1"
 for  do one($$next)
one(%) xecute "kill % "_% quit
next() new line read line#1048576 if $zeof set $x=0 halt
 quit line
)";

// ICU puts its version in every symbol, so GT.M must be told it. It lies beside fis-gtm/.
std::string icu_version(const std::filesystem::path& installation) {
  constexpr std::string_view stem = "libicuio.so.";
  const auto libraries = installation.parent_path().parent_path();
  for (const auto& library : std::filesystem::directory_iterator{libraries}) {
    const std::string name = library.path().filename();
    if (name.starts_with(stem) && !library.is_symlink()) return name.substr(stem.size());
  }
  return {};
}

void require_gtm_step(const Outcome& outcome) {
  if (outcome.status != 0) throw std::runtime_error{"GT.M set-up: " + outcome.out + outcome.err};
}

}  // namespace

std::optional<std::filesystem::path> Gtm::installation() {
  namespace fs = std::filesystem;
  const char* chosen = std::getenv("gtm_dist");
  if (chosen != nullptr && fs::exists(fs::path{chosen} / "mupip")) return chosen;

  std::error_code absent;
  std::vector<fs::path> libraries{"/usr/lib", "/usr/local/lib"};
  for (const auto& architecture : fs::directory_iterator{"/usr/lib", absent}) {
    libraries.push_back(architecture);
  }
  for (const fs::path& library : libraries) {
    for (const auto& release : fs::directory_iterator{library / "fis-gtm", absent}) {
      if (fs::exists(release.path() / "mupip", absent)) return release.path();
    }
  }
  return std::nullopt;
}

Gtm::Gtm(Charset charset) {
  const auto found = installation();
  if (!found) throw std::runtime_error{"GT.M is not installed (Debian's fis-gtm)"};
  programs_ = charset == Charset::utf8 ? *found / "utf8" : *found;

  const std::string folder = folder_.path();
  environment_ = {"gtm_dist=" + programs_.string(), "gtmgbldir=" + folder_ / "m.gld",
                  "gtmroutines=" + folder + " " + (programs_ / "libgtmutil.so").string(),
                  // That library needs an executable stack, which glibc 2.41 gives only on request.
                  "GLIBC_TUNABLES=glibc.rtld.execstack=2", "gtm_tmp=" + folder, "gtm_log=" + folder,
                  "gtm_side_effects=1"};  // The standard's order of evaluation.
  if (charset == Charset::utf8) {
    environment_.insert(environment_.end(), {"gtm_chset=UTF-8", "LC_ALL=C.UTF-8",
                                             "gtm_icu_version=" + icu_version(*found)});
  }

  write_file(folder_ / "lines.m", line_runner);
  require_gtm_step(tool("mumps", {"-run", "GDE"},
                        "change -segment DEFAULT -access_method=MM -block_size=4096 "
                        "-allocation=2000 -extension=20000 -file_name=" +
                            folder_ / "m.dat" +
                            "\nchange -region DEFAULT -key_size=1019 -record_size=1048576 "
                            "-stdnullcoll\nexit\n"));
  require_gtm_step(mupip({"create"}));
}

Outcome Gtm::mupip(const std::vector<std::string>& arguments, std::string_view input) const {
  return tool("mupip", arguments, input);
}

void Gtm::add_routine(const std::string& name, std::string_view source) const {
  write_file(folder_ / (name + ".m"), source);
}

Outcome Gtm::execute(std::string_view lines) const {
  return tool("mumps", {"-run", "lines"}, lines);
}

Outcome Gtm::tool(std::string_view program, const std::vector<std::string>& arguments,
                  std::string_view input) const {
  // An empty environment keeps the user's own GT.M settings out.
  std::vector<std::string> command{"env", "-i"};
  command.insert(command.end(), environment_.begin(), environment_.end());
  command.push_back(programs_ / program);
  command.insert(command.end(), arguments.begin(), arguments.end());
  return run(command, input);
}

}  // namespace caret::test
