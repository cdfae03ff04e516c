package org.cubic4j.internal.linalg;

import java.util.List;
import java.util.stream.IntStream;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * The numerical routines that every method and engine is written on. One set uses plain ND4J ops and runs on any
 * backend; the other calls BLAS directly and needs host memory. An instance holds scratch space, so it serves one
 * thread at a time.
 */
public interface Kernels extends AutoCloseable {
    /** The system property that picks the portable set by hand, with the value "portable". */
    String PROPERTY = "org.cubic4j.kernels";

    /** Returns the fastest set that the loaded ND4J backend allows, unless the other is asked for. */
    static Kernels forBackend(DataType type) {
        return areDirect() ? direct(type) : portable(type);
    }

    /** Tells which set that is. */
    static boolean areDirect() {
        return !"portable".equals(System.getProperty(PROPERTY))
                && Nd4j.getEnvironment().isCPU()
                && Blas.isAvailable();
    }

    static Kernels direct(DataType type) {
        return new DirectKernels(type);
    }

    static Kernels portable(DataType type) {
        return new PortableKernels(type);
    }

    /** FLOAT or DOUBLE: the type of every vector that these kernels make or accept. */
    DataType dataType();

    /** The bytes that so many entries take up. */
    default long bytes(long entries) {
        return entries * dataType().width();
    }

    /** The relative spacing of this type's numbers. */
    default double epsilon() {
        return dataType() == DataType.FLOAT ? Math.ulp(1f) : Math.ulp(1d);
    }

    /** Returns a vector of zeros, outside any ND4J workspace, that the caller closes. */
    default Vector vector(int length) {
        return new Vector(this, Storage.allocate(dataType(), length), 0, length);
    }

    /** Returns a matrix of zeros, outside any ND4J workspace, that the caller closes. */
    default Matrix matrix(int rows, int columns) {
        return new Matrix(this, Storage.allocate(dataType(), (long) rows * columns), 0, rows, columns);
    }

    /** Returns a vector on the memory of {@code array}, which {@link #canWrap} must accept. */
    default Vector wrap(INDArray array) {
        if (!canWrap(array)) {
            throw new IllegalArgumentException(
                    "Not a contiguous " + dataType() + " vector: " + array.shapeInfoToString());
        }
        return new Vector(this, Storage.borrow(array), 0, (int) array.length());
    }

    /** Returns a vector on the memory of a matrix of this type whose rows lie one after the other. */
    default Vector wrapRows(INDArray array) {
        if (array.dataType() != dataType() || !Storage.isRowMajorMatrix(array)) {
            throw new IllegalArgumentException(
                    "Not a row-major " + dataType() + " matrix: " + array.shapeInfoToString());
        }
        return new Vector(this, Storage.borrow(array), 0, (int) array.length());
    }

    default boolean canWrap(INDArray array) {
        return array.dataType() == dataType() && Storage.isContiguousVector(array);
    }

    double dot(Vector x, Vector y);

    double sum(Vector x);

    /** y = a x + b y. With b = 0 the old y is not read, so it may hold anything. */
    void combine(double a, Vector x, double b, Vector y);

    /** c = a b + keep c, with a or b transposed as {@code form} says. With keep = 0 the old c is not read. */
    void multiply(Form form, Matrix a, Matrix b, double keep, Matrix c);

    /** Sets some rows of c, from {@code first} on, to a square matrix times the same rows of b. */
    void multiplyRows(Matrix square, Matrix b, int first, Matrix c);

    /** c = weight a'a + keep c, on and below the diagonal. The entries above it are left undefined. */
    void gram(double weight, Matrix a, double keep, Matrix c);

    /** Reads a square matrix's diagonal. It stalls a GPU. */
    double[] diagonal(Matrix square);

    void addToDiagonal(Matrix square, double[] addends);

    /**
     * Replaces symmetric matrices, given by their lower triangles, with their whole inverses. Returns those that are
     * not positive definite, whose entries are then undefined.
     */
    List<Matrix> invert(List<Matrix> matrices);

    /** Returns a hash of each row of a rank-2 array. Equal rows have equal hashes. */
    long[] hashRows(INDArray array);

    /** Evaluates an element-wise formula whose operands all have this length. */
    void map(int length, Formula formula);

    /** The same for matrices of this shape. */
    void mapColumns(int rows, int columns, ColumnFormula formula);

    /** Returns the convolutions, whose scratch space is these kernels' own. */
    Convolver convolver();

    /** Fills {@code some} with the rows of {@code all} from {@code first} on. */
    void takeRows(Matrix all, int first, Matrix some);

    /** Overwrites the rows of {@code all} from {@code first} on. */
    void putRows(Matrix some, Matrix all, int first);

    /** Sets {@code out} to weight times the route applied to {@code in}, or adds that. The two must not overlap. */
    void route(Route route, double weight, Vector in, boolean adds, Vector out);

    /** Multiplies each row of a matrix by its factor. */
    void scaleRows(Vector factors, Matrix matrix);

    /** Sets each entry of {@code out} to the sum of the same row of {@code in}. */
    void spreadRowSums(Matrix in, Matrix out);

    /** Sets each entry of {@code out} to the largest in the same row of {@code in}. */
    void spreadRowMaxima(Matrix in, Matrix out);

    /** Copies a rank-2 array of the same shape, whatever its order, strides and number type. */
    void load(INDArray source, Matrix target);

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

    /** Fills a vector with standard normal numbers, rounded to 4,096 levels, that depend on the seed alone. */
    void fillGaussian(long seed, Vector x);

    /** Brackets a burst of calls, which may then share their set-up. Bursts nest; calls outside one work too. */
    Burst burst();

    /** Frees the scratch space. Vectors stay their owners' to close. */
    @Override
    void close();

    /** Which factor of a matrix product is transposed. */
    enum Form {
        A_B,
        AT_B,
        A_BT
    }

    /** An open burst of calls. */
    interface Burst extends AutoCloseable {
        @Override
        void close();
    }
}
