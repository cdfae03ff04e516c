package org.cubic4j.internal.compute.cuda;

import com.sun.jna.Library;

/**
 * The CUDA driver. In all four bindings, names and constants are the headers' own, a long is an address, a handle or a
 * size_t, and an array is a pointer to its elements. Each method names the very symbol that is exported: no rule about
 * suffixes holds for all.
 */
interface Driver extends Library {
    int CUDA_SUCCESS = 0;
    int CUDA_ERROR_OUT_OF_MEMORY = 2;
    int CUDA_ERROR_STUB_LIBRARY = 34;
    int CUDA_ERROR_NO_DEVICE = 100;
    int CUDA_ERROR_UNSUPPORTED_PTX_VERSION = 222;
    int CUDA_ERROR_STREAM_CAPTURE_INVALIDATED = 901;
    int CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR = 75;
    int CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR = 76;
    int CU_STREAM_NON_BLOCKING = 1;
    int CU_STREAM_CAPTURE_MODE_THREAD_LOCAL = 1;

    int cuDriverGetVersion(int[] version);

    int cuInit(int flags);

    int cuGetErrorName(int error, long[] name);

    int cuDeviceGet(int[] device, int ordinal);

    int cuDeviceGetName(byte[] name, int length, int device);

    int cuDeviceGetAttribute(int[] value, int attribute, int device);

    int cuDevicePrimaryCtxRetain(long[] context, int device);

    int cuCtxSetCurrent(long context);

    int cuMemGetInfo_v2(long[] free, long[] total);

    int cuMemAlloc_v2(long[] address, long bytes);

    int cuMemFree_v2(long address);

    int cuMemAllocHost_v2(long[] address, long bytes);

    int cuMemFreeHost(long address);

    int cuMemcpyHtoDAsync_v2(long target, long source, long bytes, long stream);

    int cuMemcpyDtoHAsync_v2(long target, long source, long bytes, long stream);

    int cuStreamCreate(long[] stream, int flags);

    int cuStreamSynchronize(long stream);

    int cuStreamDestroy_v2(long stream);

    int cuStreamBeginCapture_v2(long stream, int mode);

    int cuStreamEndCapture(long stream, long[] graph);

    int cuGraphInstantiateWithFlags(long[] executable, long graph, long flags);

    int cuGraphLaunch(long executable, long stream);

    int cuGraphDestroy(long graph);

    int cuGraphExecDestroy(long executable);

    int cuModuleLoadData(long[] module, byte[] image);

    int cuModuleGetFunction(long[] function, long module, String name);

    int cuLaunchKernel(
            long function,
            int gridX,
            int gridY,
            int gridZ,
            int blockX,
            int blockY,
            int blockZ,
            int sharedBytes,
            long stream,
            long parameters,
            long extra);
}
