// libnvrtc.so.13: the entry points of Nvrtc.java. It compiles with g++, into a cache that processes can share.
#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstring>

#include "stand_in.h"

using namespace stand_in;
using std::string;

namespace {

enum Status { OK = 0, INVALID_INPUT = 3, INVALID_PROGRAM = 4, INVALID_OPTION = 5, COMPILATION = 6, INTERNAL = 11 };

struct Program {
    string source, log;
    bool isCompiled;
    Image image;
};

Registry<Program>& programs = *new Registry<Program>;

std::vector<int> architectures() {
    if (controls.nvrtcVersion < 13000) {
        return {50, 52, 53, 60, 61, 62, 70, 72, 75, 80, 86, 87, 89, 90};
    }
    return {75, 80, 86, 87, 88, 89, 90, 100, 103, 110, 120, 121};
}

bool readOption(const char* option, Image& image) {
    image.isPtx |= sscanf(option, "--gpu-architecture=compute_%d", &image.architecture) == 1;
    sscanf(option, "--gpu-architecture=sm_%d", &image.architecture);
    return strstr(option, "--gpu-architecture=") == option || strcmp(option, "--fmad=false") == 0;
}

// A kernel is a name with parameters after "__global__ void", or after the macro for that.
string exportsOf(const string& source) {
    string exports;
    for (string marker : {"KERNEL ", "__global__ void "}) {
        for (size_t at = source.find(marker); at != string::npos; at = source.find(marker, at + 1)) {
            char name[128], next;
            if (sscanf(source.c_str() + at + marker.size(), "%127[A-Za-z0-9_]%c", name, &next) == 2 && next == '(') {
                exports += string("\nSTAND_IN_KERNEL(") + name + ");";
            }
        }
    }
    return exports + "\n";
}

bool writeFile(const string& path, const string& text) {
    FILE* file = fopen(path.c_str(), "we");
    bool isWritten = file && fputs(text.c_str(), file) >= 0;
    return file && fclose(file) == 0 && isWritten;
}

string readFile(const string& path) {
    string text;
    if (FILE* file = fopen(path.c_str(), "re")) {
        for (int c = getc(file); c != EOF; c = getc(file)) {
            text += char(c);
        }
        fclose(file);
    }
    return text;
}

bool run(std::vector<string> command, const string& log) {
    std::vector<char*> words;
    for (string& word : command) {
        words.push_back(word.data());
    }
    words.push_back(nullptr);
    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_addopen(&files, STDERR_FILENO, log.c_str(), O_WRONLY | O_CREAT | O_TRUNC, 0644);
    pid_t child;
    int status = -1;
    if (posix_spawnp(&child, words[0], &files, nullptr, words.data(), environ) == 0) {
        while (waitpid(child, &status, 0) < 0 && errno == EINTR) {}
    }
    posix_spawn_file_actions_destroy(&files);
    return status == 0;
}

bool compile(Program& program, const string& library) {
    // Under a name of this process's own until it is whole.
    string draft = library + "." + std::to_string(getpid()), source = draft + ".cpp", log = draft + ".log";
    bool hasBarriers = program.source.find("__syncthreads") != string::npos;
    bool isCompiled = writeFile(source, program.source + exportsOf(program.source))
        && run({"g++", "-std=c++17", "-O2", "-pipe", "-ffp-contract=off", "-fno-math-errno", "-fno-exceptions",
                "-fvisibility=hidden", "-fPIC", "-shared", "-nostdlib", "-nostdinc", "-Wl,-Bsymbolic",
                string("-DSTAND_IN_HAS_BARRIERS=") + (hasBarriers ? "true" : "false"),
                "-include", folder() + "/kernel_prelude.h", source, "-o", draft, "-lm"}, log)
        && rename(draft.c_str(), library.c_str()) == 0;
    program.log = readFile(log);
    if (!isCompiled && program.log.empty()) {
        program.log = "The stand-in could not run g++ to write " + library;
    }
    unlink(source.c_str());
    unlink(log.c_str());
    return isCompiled;
}

// Only a real architecture has a cubin.
size_t imageSize(const Program& program, bool asPtx) {
    return program.isCompiled && (asPtx || !program.image.isPtx) ? sizeof(Image) : 0;
}

Status getImage(const Program& program, bool asPtx, char* target) {
    Image image = program.image;
    image.isPtx = asPtx;
    memcpy(target, &image, imageSize(program, asPtx));
    return OK;
}

}  // namespace

#define ENTER(isValid) \
    Call call(__func__); \
    if (call.fails || !(isValid)) return call.fails ? INTERNAL : INVALID_INPUT
#define ENTER_PROGRAM(isValid) \
    ENTER(isValid); \
    Program* program = programs.find(handle); \
    if (!program) return INVALID_PROGRAM

extern "C" {

const char* nvrtcGetErrorString(int result) {
    switch (result) {
        case OK: return "NVRTC_SUCCESS";
        case INVALID_INPUT: return "NVRTC_ERROR_INVALID_INPUT";
        case INVALID_PROGRAM: return "NVRTC_ERROR_INVALID_PROGRAM";
        case INVALID_OPTION: return "NVRTC_ERROR_INVALID_OPTION";
        case COMPILATION: return "NVRTC_ERROR_COMPILATION";
        case INTERNAL: return "NVRTC_ERROR_INTERNAL_ERROR";
        default: return "NVRTC_ERROR unknown";
    }
}

int nvrtcGetNumSupportedArchs(int* count) {
    ENTER(count);
    *count = architectures().size();
    return OK;
}

int nvrtcGetSupportedArchs(int* target) {
    ENTER(target);
    for (int architecture : architectures()) {
        *target++ = architecture;
    }
    return OK;
}

int nvrtcCreateProgram(Handle* handle, const char* source, const char*, int headers, const char**, const char**) {
    ENTER(handle && source && headers == 0);
    *handle = programs.add({source, "", false, {}});
    return OK;
}

int nvrtcCompileProgram(Handle handle, int count, const char** options) {
    ENTER_PROGRAM(count == 0 || (count > 0 && options));
    Image& image = program->image;
    std::vector<int> known = architectures();
    if (!std::all_of(options, options + count, [&](const char* option) { return readOption(option, image); })
            || !std::count(known.begin(), known.end(), image.architecture)) {
        program->log = "nvrtc: error: invalid option or architecture";
        return INVALID_OPTION;
    }
    image.version = controls.nvrtcVersion;
    snprintf(image.library, sizeof image.library, "%s/kernels/%016zx.so", folder().c_str(),
             std::hash<string>()(program->source));
    controls.compilations++;
    program->isCompiled = access(image.library, R_OK) == 0 || compile(*program, image.library);
    return program->isCompiled ? OK : COMPILATION;
}

int nvrtcGetProgramLogSize(Handle handle, size_t* size) {
    ENTER_PROGRAM(size);
    *size = program->log.size() + 1;
    return OK;
}

int nvrtcGetProgramLog(Handle handle, char* log) {
    ENTER_PROGRAM(log);
    strcpy(log, program->log.c_str());
    return OK;
}

int nvrtcGetCUBINSize(Handle handle, size_t* size) {
    ENTER_PROGRAM(size);
    *size = imageSize(*program, false);
    return OK;
}

int nvrtcGetCUBIN(Handle handle, char* cubin) {
    ENTER_PROGRAM(cubin);
    return getImage(*program, false, cubin);
}

int nvrtcGetPTXSize(Handle handle, size_t* size) {
    ENTER_PROGRAM(size);
    *size = imageSize(*program, true);
    return OK;
}

int nvrtcGetPTX(Handle handle, char* ptx) {
    ENTER_PROGRAM(ptx);
    return getImage(*program, true, ptx);
}

int nvrtcDestroyProgram(Handle* handle) {
    ENTER(handle);
    if (!programs.remove(*handle)) {
        return INVALID_PROGRAM;
    }
    *handle = 0;
    return OK;
}

}  // extern "C"
