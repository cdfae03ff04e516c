package org.cubic4j.internal.compute.cuda;

import com.sun.jna.Library;

/** NVIDIA's run-time compiler. See {@link Driver} for the conventions. */
interface Nvrtc extends Library {
    int NVRTC_SUCCESS = 0;

    String nvrtcGetErrorString(int result);

    int nvrtcGetNumSupportedArchs(int[] count);

    int nvrtcGetSupportedArchs(int[] architectures);

    int nvrtcCreateProgram(long[] program, String source, String name, int headerCount, long headers, long headerNames);

    int nvrtcCompileProgram(long program, int optionCount, String[] options);

    int nvrtcGetProgramLogSize(long program, long[] size);

    int nvrtcGetProgramLog(long program, byte[] log);

    int nvrtcGetCUBINSize(long program, long[] size);

    int nvrtcGetCUBIN(long program, byte[] cubin);

    int nvrtcGetPTXSize(long program, long[] size);

    int nvrtcGetPTX(long program, byte[] ptx);

    int nvrtcDestroyProgram(long[] program);
}
