package org.cubic4j.internal.compute.cuda;

import com.sun.jna.Native;
import java.util.Arrays;
import org.cubic4j.internal.compute.DeviceException;

/** Compiles CUDA C++ for one kind of card. */
final class KernelCompiler {
    private final Nvrtc nvrtc;
    private final boolean knowsCard;
    private final String[] options;

    /** {@code capability} is 90 for sm_90. */
    KernelCompiler(Nvrtc nvrtc, int capability) {
        this.nvrtc = nvrtc;
        int[] count = new int[1];
        check(nvrtc.nvrtcGetNumSupportedArchs(count), "nvrtcGetNumSupportedArchs");
        int[] known = new int[count[0]];
        check(nvrtc.nvrtcGetSupportedArchs(known), "nvrtcGetSupportedArchs");
        int target = Arrays.stream(known)
                .filter(architecture -> architecture <= capability)
                .max()
                .orElseThrow(() -> new DeviceException("The GPU's compute capability of " + capability / 10.0
                        + " is too old for CUDA 12: pick another card with CUDA_VISIBLE_DEVICES,"
                        + " or use nd4j-cuda-11.6."));
        // A cubin where possible, since an older driver refuses newer PTX.
        knowsCard = target == capability;
        // Without fused multiply-adds a formula rounds as on the CPU. It waits for memory anyway.
        options = new String[] {"--gpu-architecture=" + (knowsCard ? "sm_" : "compute_") + target, "--fmad=false"};
    }

    /** Returns a cubin, or PTX for a card that is newer than NVRTC. */
    byte[] compile(String source) {
        long[] program = new long[1];
        check(nvrtc.nvrtcCreateProgram(program, source, "cubic4j.cu", 0, 0, 0), "nvrtcCreateProgram");
        try {
            long[] size = new long[1];
            if (nvrtc.nvrtcCompileProgram(program[0], options.length, options) != Nvrtc.NVRTC_SUCCESS) {
                check(nvrtc.nvrtcGetProgramLogSize(program[0], size), "nvrtcGetProgramLogSize");
                byte[] log = new byte[(int) size[0] + 1];
                check(nvrtc.nvrtcGetProgramLog(program[0], log), "nvrtcGetProgramLog");
                throw new DeviceException(
                        "NVRTC cannot compile a kernel: install it whole, with libnvrtc-builtins beside it.",
                        new IllegalArgumentException(Native.toString(log)));
            }
            check(
                    knowsCard ? nvrtc.nvrtcGetCUBINSize(program[0], size) : nvrtc.nvrtcGetPTXSize(program[0], size),
                    "nvrtcGetCUBINSize");
            byte[] image = new byte[(int) size[0]];
            check(
                    knowsCard ? nvrtc.nvrtcGetCUBIN(program[0], image) : nvrtc.nvrtcGetPTX(program[0], image),
                    "nvrtcGetCUBIN");
            return image;
        } finally {
            check(nvrtc.nvrtcDestroyProgram(program), "nvrtcDestroyProgram");
        }
    }

    private void check(int result, String call) {
        if (result != Nvrtc.NVRTC_SUCCESS) {
            throw Card.failed(call, nvrtc.nvrtcGetErrorString(result));
        }
    }
}
