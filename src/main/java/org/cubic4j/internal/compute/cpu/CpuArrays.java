package org.cubic4j.internal.compute.cpu;

import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.ToLongFunction;
import org.cubic4j.core.Backend;
import org.cubic4j.internal.compute.Buffer;
import org.cubic4j.internal.compute.HostDevice;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.compute.nd4j.ArrayBuffer;
import org.cubic4j.internal.compute.nd4j.LoadedBackend;
import org.cubic4j.internal.compute.nd4j.Nd4jDevice;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** The part of {@link CpuDevice} that deals with memory and ND4J's arrays, and computes nothing. */
abstract sealed class CpuArrays implements HostDevice permits CpuDevice {
    final HostDevice unusualArrays;
    private final DataType type;

    CpuArrays(DataType type) {
        this.type = type;
        unusualArrays = new Nd4jDevice(type);
    }

    @Override
    public Backend backend() {
        return Backend.AUTO;
    }

    @Override
    public DataType dataType() {
        return type;
    }

    @Override
    public Buffer allocate(long length) {
        return new CpuBuffer(type, length);
    }

    @Override
    public Vector wrap(INDArray array) {
        return new Vector(this, new CpuBuffer(ArrayBuffer.requireVector(array, type)), (int) array.length());
    }

    @Override
    public Vector wrapRows(INDArray array) {
        return new Vector(this, new CpuBuffer(ArrayBuffer.requireRowMajor(array, type)), (int) array.length());
    }

    /** Returns a vector's memory, which holds for as long as the vector is open and reachable. */
    public ByteBuffer bytes(Vector vector) {
        return CpuBuffer.memory(vector).bytes(vector.offset(), vector.length());
    }

    /** Shows the entries of a rank-2 array row by row, in this number type, and returns the reader's answer. */
    public long withRows(INDArray array, ToLongFunction<ByteBuffer> reader) {
        INDArray rows = isRowMajor(array) ? array : array.castTo(type).dup('c');
        try {
            return reader.applyAsLong(bytes(wrapRows(rows)));
        } finally {
            Reference.reachabilityFence(rows);
        }
    }

    @Override
    public double[] read(Vector source) {
        HostMemory memory = CpuBuffer.memory(source);
        double[] entries = new double[source.length()];
        Arrays.setAll(entries, i -> memory.get(source.offset() + i));
        return entries;
    }

    @Override
    public void write(double[] entries, Vector target) {
        CpuBuffer.memory(target).set(target.offset(), entries, entries.length);
    }

    @Override
    public void copyRows(INDArray source, int[] rows, INDArray target, int[] targetRows) {
        if (isRowMajor(source) && isRowMajor(target) && source.size(1) == target.size(1)) {
            HostLoops.copyRows(new HostMemory(source), rows, new HostMemory(target), targetRows, (int) source.size(1));
        } else {
            unusualArrays.copyRows(source, rows, target, targetRows);
        }
    }

    @Override
    public boolean isFinite(INDArray array) {
        if (isRowMajor(array) || canWrap(array)) {
            Vector entries = canWrap(array) ? wrap(array) : wrapRows(array);
            if (Double.isFinite(dot(entries, entries))) {
                return true;
            }
        }
        return unusualArrays.isFinite(array);
    }

    final boolean isRowMajor(INDArray array) {
        return ArrayBuffer.isRowMajor(array, type);
    }

    @Override
    public String toString() {
        return LoadedBackend.loaded().toString();
    }

    @Override
    public void close() {
        unusualArrays.close();
    }
}
