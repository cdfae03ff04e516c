package org.cubic4j.internal.compute;

import java.util.stream.IntStream;
import org.cubic4j.internal.compute.nd4j.ArrayBuffer;
import org.cubic4j.internal.compute.nd4j.LoadedBackend;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/**
 * A device that computes in ND4J's own memory, so that vectors and arrays can be views of each other. Every device has
 * one as its {@link #host}, through which data enters and weights leave.
 */
public interface HostDevice extends Device {
    /** Returns a vector on the memory of {@code array}, which {@link #canWrap} must accept. */
    Vector wrap(INDArray array);

    /** Returns a vector on the memory of a matrix of this type whose rows lie one after the other. */
    Vector wrapRows(INDArray array);

    default boolean canWrap(INDArray array) {
        return ArrayBuffer.isVector(array, dataType());
    }

    /** Returns a rank-1 ND4J view of a host device's vector. */
    static INDArray view(Vector vector) {
        return ArrayBuffer.flat(vector);
    }

    /** Tells whether two host devices' vectors may share memory. */
    static boolean overlap(Vector one, Vector other) {
        return ArrayBuffer.of(one).overlaps(ArrayBuffer.of(other));
    }

    /** Returns a hash of each row of a rank-2 array. Equal rows have equal hashes. */
    long[] hashRows(INDArray array);

    /** Copies the listed rows of a rank-2 array to the listed rows of another, which must be distinct. */
    void copyRows(INDArray source, int[] rows, INDArray target, int[] targetRows);

    /** The same, to consecutive rows from {@code first} on. */
    default void copyRows(INDArray source, int[] rows, INDArray target, int first) {
        copyRows(
                source,
                rows,
                target,
                IntStream.range(first, first + rows.length).toArray());
    }

    /** Tells whether no entry of an array is NaN or infinite. */
    boolean isFinite(INDArray array);

    @Override
    HostDevice another(DataType type);

    @Override
    default HostDevice host() {
        return this;
    }

    @Override
    default SyncedVector mirror(Vector onHost) {
        return SyncedVector.of(onHost);
    }

    @Override
    default void upload(Vector onHost, Vector target) {
        if (onHost.device().getClass() == target.device().getClass()
                && onHost.device().dataType() == target.device().dataType()) {
            target.set(1, onHost);
        } else {
            view(target).assign(view(onHost));
        }
    }

    @Override
    default void download(Vector source, Vector onHost) {
        upload(source, onHost);
    }

    @Override
    default long allocatableBytes() {
        return LoadedBackend.loaded().allocatableBytes();
    }

    @Override
    default long totalBytes() {
        return LoadedBackend.loaded().deviceBytes();
    }

    @Override
    default String name() {
        return LoadedBackend.loaded().name();
    }
}
