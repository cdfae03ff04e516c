package org.cubic4j.internal.compute.cuda;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.cubic4j.internal.compute.DeviceException;
import org.cubic4j.internal.compute.cuda.FormulaTrace.Operation;
import org.cubic4j.internal.compute.cuda.FormulaTrace.Step;
import org.cubic4j.internal.compute.cuda.Kernels.Layout;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.api.buffer.DataType;

/** The stand-in catches the mistakes that a card would punish, when they are made in the real kernels and calls. */
class StandInTest {
    private static final String BARRIER = "__syncthreads();";
    private static final int COUNT = 1024;
    private static final int BYTES = COUNT * Double.BYTES;

    private final double[] entries =
            new Random(1).ints(COUNT, 1, 100).asDoubleStream().toArray();
    private final CudaStream stream = new CudaStream(Card.shared());
    private final CommandQueue queue = new CommandQueue(stream, DataType.DOUBLE);
    private final Kernels kernels = new Kernels(queue, DataType.DOUBLE);

    @BeforeAll
    static void requireStandIn() {
        StandIn.require();
    }

    @AfterEach
    void recover() {
        StandIn.reset();
        stream.close();
    }

    private long allocate() {
        return stream.allocate(BYTES).orElseThrow().address();
    }

    private long upload() {
        long address = allocate();
        ByteBuffer bytes = CommandQueue.bytes(BYTES);
        bytes.asDoubleBuffer().put(entries);
        queue.upload(bytes, address);
        return address;
    }

    private double[] download(long address, int count) {
        ByteBuffer bytes = CommandQueue.bytes(count * Double.BYTES);
        queue.download(address, bytes);
        return doubles(bytes);
    }

    private static double[] doubles(ByteBuffer bytes) {
        double[] values = new double[bytes.limit() / Double.BYTES];
        bytes.asDoubleBuffer().get(values);
        return values;
    }

    // Two blocks, each with a column of its own.
    private double[] sumsAndSquares(String source) {
        long sums = allocate();
        long function = stream.card.function(source, FormulaSource.KERNEL);
        queue.launch(function, 2, new double[0], COUNT / 2, 2, 1, Launcher.THREADS, 1, sums, upload());
        return download(sums, 4);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aMissingBarrierGivesWrongSums(boolean first) {
        String source = FormulaSource.of(
                DataType.DOUBLE,
                List.of(
                        new Step(Operation.READ, 0, 0),
                        new Step(Operation.TIMES, 0, 0),
                        new Step(Operation.ADD_UP, 0, 0),
                        new Step(Operation.ADD_UP, 1, 0)));
        int at = first ? source.indexOf(BARRIER) : source.lastIndexOf(BARRIER);
        double[] expected = new double[4];
        for (int i = 0; i < COUNT; i++) {
            expected[2 * i / COUNT] += entries[i];
            expected[2 + 2 * i / COUNT] += entries[i] * entries[i];
        }

        assertThat(sumsAndSquares(source)).isEqualTo(expected);
        assertThat(sumsAndSquares(source.substring(0, at) + source.substring(at + BARRIER.length())))
                .isNotEqualTo(expected);
    }

    @Test
    void aDownloadLandsOnlyWhenItIsWaitedFor() {
        CudaStream.Pinned pinned = stream.pin(BYTES);
        Card card = stream.card;

        card.check(card.driver.cuMemcpyDtoHAsync_v2(pinned.address(), upload(), BYTES, stream.handle), "copy");

        assertThat(Arrays.stream(doubles(pinned.bytes()))).allMatch(entry -> entry.isNaN());
        stream.await();
        assertThat(doubles(pinned.bytes())).isEqualTo(entries);
    }

    @Test
    void pinnedMemoryThatIsReusedWithoutAWaitSpoilsTheUpload() {
        CudaStream.Pinned pinned = stream.pin(BYTES);
        long waitedFor = allocate();
        long rushed = allocate();

        pinned.bytes().putDouble(0, 1);
        stream.copyToCard(pinned.address(), waitedFor, BYTES);
        stream.await();
        stream.copyToCard(pinned.address(), rushed, BYTES);
        pinned.bytes().putDouble(0, 2);

        assertThat(download(waitedFor, 1)).containsExactly(1);
        assertThat(download(rushed, 1)).containsExactly(2);
    }

    @Test
    void freeingWithoutAWaitFaults() {
        CudaStream.Block block = stream.allocate(BYTES).orElseThrow();
        kernels.clear(block.address(), COUNT);
        queue.flush();

        stream.release(block.receipt());

        assertFaults(stream::await);
    }

    @Test
    void aReadOfOneEntryTooManyFaultsAndSoDoesEveryLaterCall() {
        long in = upload();
        Layout out = new Layout(allocate(), 1, 0);
        kernels.copyBlock(COUNT, 1, new Layout(in, 1, 0), false, out);
        assertThat(download(out.address(), COUNT)).isEqualTo(entries);

        kernels.copyBlock(COUNT, 1, new Layout(in + Double.BYTES, 1, 0), false, out);

        assertFaults(() -> download(out.address(), COUNT));
        assertFaults(this::allocate);
    }

    @Test
    void aProductWithOneColumnTooManyFaults() {
        long a = upload();
        Command.Corner c = new Command.Corner(allocate(), 3);

        queue.add(new Command.Gram(3, COUNT / 2, 1, new Command.Corner(a, COUNT / 2), 0, c));

        assertFaults(() -> download(c.address(), 1));
    }

    private static void assertFaults(Runnable work) {
        assertThatThrownBy(work::run).isInstanceOf(DeviceException.class).hasMessageContaining("ILLEGAL_ADDRESS");
    }
}
