package org.cubic4j.internal.training;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.Stream;
import org.cubic4j.DefaultToDouble;
import org.cubic4j.Zoo;
import org.cubic4j.internal.app.doctor.specimen.Specimen;
import org.cubic4j.internal.dl4j.ModelAdapter;
import org.deeplearning4j.nn.api.Model;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

@ExtendWith(DefaultToDouble.class)
class ConfigurationDigestTest {
    static Stream<Specimen> specimens() {
        // DL4J's own pass on that one fails in double.
        return Stream.concat(Zoo.exact(), Zoo.others())
                .filter(each -> !each.name().equals("1D convolution, masked"));
    }

    /** Listeners run those passes, and each change of the digest builds the engine anew. */
    @ParameterizedTest
    @MethodSource("specimens")
    void dl4jsOwnPassesDoNotChangeIt(Specimen specimen) {
        Model model = specimen.create();
        ConfigurationDigest before = ConfigurationDigest.of(ModelAdapter.of(model));
        specimen.train(model, 1);
        assertThat(ConfigurationDigest.of(ModelAdapter.of(model))).isEqualTo(before);
    }
}
