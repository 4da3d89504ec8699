// GT.M in its fastest set-up: a memory-mapped file and compiled M, with or without a journal.
#include <dlfcn.h>
#include <fmt/os.h>

#include <bit>
#include <cstdlib>

#include "driver.hpp"
#include "drivers/scripts.hpp"
#include "tasks_m.hpp"

namespace caret::bench {
namespace {

// $gtm_dist, or where Debian puts it: /usr/lib/ARCHITECTURE/fis-gtm/VERSION.
std::optional<fs::path> find_gtm() {
  std::vector<fs::path> candidates;
  std::error_code absent;
  if (const char* chosen = std::getenv("gtm_dist")) {
    candidates.push_back(fs::absolute(chosen, absent));
  } else {
    for (const auto& libraries : fs::directory_iterator{"/usr/lib", absent}) {
      const fs::directory_iterator versions{libraries.path() / "fis-gtm", absent};
      candidates.insert(candidates.end(), begin(versions), end(versions));
    }
  }
  for (const fs::path& candidate : candidates) {
    if (fs::exists(candidate / "mupip", absent)) return candidate;
  }
  return {};
}

const char* label_of(Task task) {
  static const std::map<Task, const char*> labels{
      {Task::descend, "descend"},
      {Task::children, "order"},
      {Task::order, "order"},
      {Task::query, "query"},
      {Task::walk, "walk"},
      {Task::get, "getrandom"},
      {Task::dump_subtree, "subtree"},
      {Task::lock, "lock"},
      {Task::qsubscript, "qsubscript"},
      {Task::qlength, "qlength"},
      {Task::name, "name"},
      {Task::set, "set"},
      {Task::set_random, "setrandom"},
      {Task::set_durable, "durable"},
      {Task::set_deferred, "set"},
      {Task::increment, "increment"},
      {Task::sequence, "sequence"},
      {Task::records, "records"},
  };
  return labels.at(task);
}

// A recursive walk needs indirection, which is slow. This one has a label for each global and
// level instead. `visit` is run for every node, with its $DATA in d and its reference for {0}.
void write_walk(fmt::ostream& out, const std::map<std::string, int>& depths, std::string_view label,
                std::string_view visit, bool roots) {
  out.print("{}\n", label);
  int global = 0;
  for (const auto& [name, depth] : depths) {
    if (roots) out.print(" set d=$data(^{}) {}\n", name, fmt::format(fmt::runtime(visit), name));
    if (depth > 0) out.print(" do {}{}x1\n", label, global);
    ++global;
  }
  out.print(" quit\n");
  global = 0;
  for (const auto& [name, depth] : depths) {
    std::string subscripts;
    for (int level = 1; level <= depth; ++level) {
      subscripts += fmt::format("{}s{}", level == 1 ? "" : ",", level);
      const std::string ref = fmt::format("{}({})", name, subscripts);
      out.print(R"({0}{1}x{2} set s{2}="" for  set s{2}=$order(^{3}) quit:s{2}=""  )"
                "set d=$data(^{3}) {4}",
                label, global, level, ref, fmt::format(fmt::runtime(visit), ref));
      if (level < depth) out.print(" do:d>9 {}{}x{}", label, global, level + 1);
      out.print("\n quit\n");
    }
    ++global;
  }
}

void write_input(const fs::path& file, const Job& job) {
  const Dataset& data = job.data;
  const Shuffle shuffle{data.grid, job.worker};
  fmt::ostream out = fmt::output_file(file.string());
  out.print("input set task=\"{}\",reads={:d},files={:d},count={},block={}\n", label_of(job.task),
            reads(job.task), !data.generated(), job.count(), sequence_block);
  out.print(" set rows={},columns={},nodes={},prime={},root={},seed={}\n", data.grid.rows,
            data.grid.columns, data.grid.nodes(), shuffle.prime, shuffle.root, shuffle.seed);
  const bool subtree = job.task == Task::dump_subtree;
  NamePrinter names{Charset::m};
  const std::string top{subtree ? names(job.subtree.key()) : ""};
  out.print(" set sample={},top={}\n quit\n", literal(job.input.string(), Charset::m),
            literal(top, Charset::m));
  if (subtree) return;
  write_walk(out, data.depths(), "walk", "set s=s+d set:d#2 n=n+1", false);
  write_walk(out, data.depths(), "descend", R"(set:d#2 n=n+1,x=^{0},s=s+$ascii(x)+(x=""))", true);
}

class GtmDriver : public Driver {
 public:
  GtmDriver(fs::path home, bool journal) : home_{std::move(home)}, journal_{journal} {}

  std::string version() const override {
    return run(program("/", {"mumps", "-run", "%XCMD", R"(write $piece($zversion," ",2))"}));
  }

  std::optional<Command> command(const Job& job) const override {
    const fs::path& folder = job.store.folder;
    switch (job.task) {
      case Task::load:  // MUPIP cannot take a path with a space.
        return program(folder, {"mupip", "load", fs::relative(job.input, folder)});
      case Task::dump:
        return extract(folder);
      case Task::dump_subtree: {
        Command command = tasks(job);
        command.output = dump_file;
        return command;
      }
      default:
        return {};
    }
  }

  void create(const Job& job) const override {
    const fs::path& folder = job.store.folder;
    // Room for all the data, so that GT.M never stops to extend its file, which is sparse.
    const auto bytes = job.task == Task::load ? 2 * fs::file_size(job.input)
                                              : 64 * static_cast<std::uintmax_t>(job.count());
    fs::copy_file(directory(job.data.folder, std::bit_ceil(bytes / 4096 + 5000)),
                  folder / "globals.gld");
    run(program(folder, {"mupip", "create"}));
    if (journal_) {
      run(program(folder, {"mupip", "set", "-region", "DEFAULT",
                           "-journal=enable,on,nobefore,allocation=400000,extension=400000"}));
    }
  }

  void work(const Job& job) const override {
    if (job.task == Task::m_call) return call_in(job);
    const std::optional<std::string> line = script_for(job);
    become(line ? program(job.store.folder, {"mumps", "-run", "%XCMD", *line}) : tasks(job));
  }

  Tally digest(const Job& job) const override {
    run(extract(job.store.folder));
    return Digest::of_file(job.store.folder / dump_file);
  }

 private:
  Command program(const fs::path& folder, std::vector<std::string> words,
                  const std::string& routines = ".") const {
    words.front() = home_ / words.front();
    return {std::move(words),
            folder,
            {{"gtm_dist", home_},
             {"gtm_chset", "M"},
             {"gtmgbldir", "globals.gld"},
             // libgtmutil.so needs an executable stack, which glibc 2.41 gives only on request.
             {"GLIBC_TUNABLES", "glibc.rtld.execstack=2"},
             {"gtmroutines", routines + " $gtm_dist/libgtmutil.so $gtm_dist"}}};
  }

  // Loads GT.M into this process, and uses gtm_cip(), the call-in that keeps a handle to the label.
  void call_in(const Job& job) const {
    write_scripts(job);
    fs::current_path(job.store.folder);
    fmt::output_file("calls.ci")
        .print("add: gtm_long_t* add^scripts(I:gtm_long_t, I:gtm_long_t)\n");
    for (const auto& [name, value] : program(".", {""}).environment)
      setenv(name.c_str(), value.c_str(), 1);
    setenv("gtmroutines", ".", 1);
    setenv("GTMCI", "calls.ci", 1);

    struct Label {  // GT.M's ci_name_descriptor.
      long name_size;
      const char* name;
      void* handle;
    };
    void* library = dlopen((home_ / "libgtmshr.so").c_str(), RTLD_NOW | RTLD_GLOBAL);
    if (library == nullptr) throw std::runtime_error{dlerror()};
    const auto init = reinterpret_cast<int (*)()>(dlsym(library, "gtm_init"));
    const auto call = reinterpret_cast<int (*)(Label*, ...)>(dlsym(library, "gtm_cip"));
    if (init == nullptr || call == nullptr || init() != 0)
      throw std::runtime_error{"GT.M's call-in did not start"};
    Label label{3, "add", nullptr};
    time_calls(job, [&](long a, long b) {
      long sum = 0;
      if (call(&label, &sum, a, b) != 0) throw std::runtime_error{"GT.M's call-in failed"};
      return sum;
    });
  }

  // A global directory for a file of so many blocks. It is kept, since GDE takes half a second.
  fs::path directory(const fs::path& folder, std::uintmax_t blocks) const {
    fs::path file = folder / fmt::format("{}.gld", blocks);
    if (fs::exists(file)) return file;
    run(program(folder, {"mumps", "-run", "GDE"}),
        fmt::format("change -segment DEFAULT -access_method=MM -block_size=4096 -allocation={} "
                    "-extension=20000 -file_name=data.dat\n"
                    "change -region DEFAULT -key_size=1019 -record_size=1048576 -stdnullcoll\n"
                    "exit\n",
                    blocks));
    fs::rename(folder / "globals.gld", file);
    return file;
  }

  Command extract(const fs::path& folder) const {
    return program(folder, {"mupip", "extract", "-format=zwr", "-nolog", dump_file});
  }

  // Compiles the job's routines, in a folder that other workers leave alone.
  Command tasks(const Job& job) const {
    const std::string routines = fmt::format("routines{}", job.worker);
    const fs::path folder = job.store.folder / routines;
    fs::create_directory(folder);
    fmt::output_file((folder / "tasks.m").string()).print("{}", tasks_m);
    write_input(folder / "input.m", job);
    run(program(folder, {"mumps", "tasks.m", "input.m"}));
    return program(job.store.folder, {"mumps", "-run", "tasks"}, routines);
  }

  fs::path home_;
  bool journal_;
};

}  // namespace

std::unique_ptr<Driver> gtm_driver(bool journal) {
  const std::optional<fs::path> home = find_gtm();
  return home ? std::make_unique<GtmDriver>(*home, journal) : nullptr;
}

}  // namespace caret::bench
