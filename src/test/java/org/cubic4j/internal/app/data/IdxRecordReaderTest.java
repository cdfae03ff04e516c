package org.cubic4j.internal.app.data;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.stream.Stream;
import org.datavec.api.records.Record;
import org.datavec.api.split.FileSplit;
import org.datavec.api.writable.NDArrayWritable;
import org.datavec.api.writable.Writable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class IdxRecordReaderTest {
    private static final byte[] IMAGES = IdxBytes.of(250, 3, 2, 2);

    @TempDir
    private Path folder;

    private IdxRecordReader open(byte[] content) throws Exception {
        IdxRecordReader reader = new IdxRecordReader();
        reader.initialize(new FileSplit(
                Files.write(folder.resolve("some file.gz"), content).toFile()));
        return reader;
    }

    private static double[] pixels(List<Writable> record) {
        return ((NDArrayWritable) record.get(0)).get().toDoubleVector();
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void readsImagesWhateverTheNameSaysOfGzip(boolean packed) throws Exception {
        try (IdxRecordReader reader = open(packed ? IdxBytes.gzip(IMAGES) : IMAGES)) {
            assertThat(pixels(reader.next())).containsExactly(250, 251, 252, 253);
            List<List<Writable>> rest = reader.next(10);
            assertThat(rest).hasSize(2);
            assertThat(pixels(rest.get(0))).containsExactly(254, 255, 0, 1);
            assertThatThrownBy(reader::next).isInstanceOf(NoSuchElementException.class);
            reader.reset();
            reader.next();
            Record second = reader.nextRecord();
            assertThat(pixels(reader.loadFromMetaData(List.of(second.getMetaData()))
                            .get(0)
                            .getRecord()))
                    .containsExactly(254, 255, 0, 1);
        }
    }

    @Test
    void readsLabelsAsIntegers() throws Exception {
        try (IdxRecordReader reader = open(IdxBytes.of(127, 3))) {
            assertThat(reader.next(5))
                    .extracting(record -> record.get(0).toInt())
                    .containsExactly(127, 128, 129);
        }
    }

    static Stream<Arguments> damaged() {
        byte[] packed = IdxBytes.gzip(IMAGES);
        byte[] flipped = packed.clone();
        flipped[packed.length - 6] ^= 1;
        return Stream.of(
                Arguments.of(new byte[0], "truncated"),
                Arguments.of(Arrays.copyOf(IMAGES, 9), "truncated"),
                Arguments.of(Arrays.copyOf(IMAGES, IMAGES.length - 1), "truncated"),
                Arguments.of(Arrays.copyOf(packed, packed.length - 12), "truncated"),
                Arguments.of(flipped, "Corrupt GZIP"),
                Arguments.of(Arrays.copyOf(IMAGES, IMAGES.length + 1), "goes on after the 3 records"),
                Arguments.of("<html>Not found</html>".getBytes(StandardCharsets.UTF_8), "not an IDX file"),
                Arguments.of(
                        ByteBuffer.allocate(16)
                                .putInt(0x0803)
                                .putInt(1)
                                .putInt(-1)
                                .putInt(-1)
                                .array(),
                        "past the limit"));
    }

    @ParameterizedTest
    @MethodSource("damaged")
    void aDamagedFileIsNamed(byte[] content, String reason) {
        assertThatThrownBy(() -> {
                    try (IdxRecordReader reader = open(content)) {
                        reader.next(3);
                    }
                })
                .isInstanceOf(BadInputException.class)
                .hasMessageContaining("some file.gz")
                .hasMessageContaining(reason);
    }
}
