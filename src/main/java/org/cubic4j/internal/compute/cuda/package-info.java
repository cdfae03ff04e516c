/**
 * The device for NVIDIA cards: the CUDA driver, NVRTC, cuBLAS and cuSOLVER through JNA. Start with {@link
 * org.cubic4j.internal.compute.cuda.CudaDevice}, and run {@code scripts/check-cuda} after changing a binding or a
 * kernel.
 */
package org.cubic4j.internal.compute.cuda;
