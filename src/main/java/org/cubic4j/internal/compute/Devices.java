package org.cubic4j.internal.compute;

import org.cubic4j.core.Backend;
import org.cubic4j.internal.compute.cpu.CpuDevice;
import org.cubic4j.internal.compute.cuda.CudaDevice;
import org.cubic4j.internal.compute.nd4j.Nd4jDevice;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.factory.Nd4j;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Opens the device that a {@link Backend} stands for. The caller closes it. */
public final class Devices {
    private static final Logger LOG = LoggerFactory.getLogger(Devices.class);

    private Devices() {}

    /**
     * Opens one for FLOAT or DOUBLE.
     *
     * @throws DeviceException if that is CUDA, and it cannot start
     */
    public static Device open(Backend backend, DataType type) {
        return switch (backend) {
            case AUTO -> host(type);
            case ND4J -> new Nd4jDevice(type);
            case CUDA -> isBesideNd4j(backend) ? new CudaDevice(type) : new Nd4jDevice(type);
        };
    }

    /** Opens the fastest one that works on ND4J's arrays where they are. */
    public static HostDevice host(DataType type) {
        return CpuDevice.isAvailable() ? new CpuDevice(type) : new Nd4jDevice(type);
    }

    /** Says, if a GPU was asked for, that this work is ND4J's or plain Java's, and so stays on the CPU. */
    public static void warnIfOnHost(Backend backend, String work) {
        if (isBesideNd4j(backend)) {
            LOG.warn("{} runs on the CPU, and not the GPU", work);
        }
    }

    /**
     * Tells whether this is a GPU that ND4J, and so DL4J, cannot use. With ND4J on the card, its arrays are there
     * already.
     */
    public static boolean isBesideNd4j(Backend backend) {
        return backend == Backend.CUDA && Nd4j.getEnvironment().isCPU();
    }
}
