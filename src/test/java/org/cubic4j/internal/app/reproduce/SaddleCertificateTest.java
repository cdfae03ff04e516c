package org.cubic4j.internal.app.reproduce;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.stream.IntStream;
import org.cubic4j.core.Certificate;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Devices;
import org.cubic4j.internal.compute.Vector;
import org.cubic4j.internal.objective.Expansion;
import org.cubic4j.internal.spectrum.Spectrum;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.factory.Nd4j;

class SaddleCertificateTest {
    @ParameterizedTest
    @CsvSource({"0, 1e-3, REFUTED", "0.6, 1e-3, CERTIFIED", "0.3, 1e-3, REFUTED", "0.3, 0.02, CERTIFIED"})
    void theSyntheticProblemsPoints(double x1, double epsilon, Certificate.Verdict verdict) {
        Vector x = Devices.host(DataType.DOUBLE).wrap(Nd4j.createFromArray(x1, 0));
        SaddleProblem problem = new SaddleProblem(0, 1);
        try (Expansion expansion = problem.expand(x, new SaddleProblem.Draw(1));
                Vector gradient = x.zerosLike()) {
            expansion.gradient(gradient);
            assertThat(new Spectrum(expansion, problem, x, 1)
                            .certify(gradient.norm(), epsilon, Math.sqrt(2 * epsilon))
                            .verdict())
                    .isEqualTo(verdict);
        }
    }

    @ParameterizedTest
    @CsvSource({"50, -0.05, REFUTED", "20000, -0.05, REFUTED", "50, 0, CERTIFIED", "20000, -0.02, CERTIFIED"})
    void aFaintEigenvalueBesideALargeOneIsFoundInFloat(int size, double faint, Certificate.Verdict verdict) {
        Vector diagonal = Devices.host(DataType.FLOAT).vector(size);
        diagonal.setEntry(0, 1000);
        diagonal.setEntry(1, faint);
        for (int seed = 0; seed < 10; seed++) {
            Certificate certificate = new Spectrum(
                            (v, out) -> out.setProduct(diagonal, v), new SaddleProblem(0, 1), diagonal, seed)
                    .certify(0, 1e-3, Math.sqrt(1e-3));
            assertThat(certificate.verdict()).isEqualTo(verdict);
            assertThat(certificate.lowestCurvature() - certificate.curvatureError())
                    .isLessThanOrEqualTo(faint);
            assertThat(new Spectrum((v, out) -> out.setProduct(diagonal, v), new SaddleProblem(0, 1), diagonal, seed)
                            .extreme(true, diagonal.zerosLike()))
                    .isCloseTo(faint, within(1e-3));
        }
    }

    @Test
    void theErrorCoversTheTrueEigenvalueWithoutBeingVacuous() {
        Vector diagonal = Devices.host(DataType.DOUBLE).wrap(Nd4j.linspace(DataType.DOUBLE, 1.0, 0.01, 3000));
        for (int seed = 0; seed < 20; seed++) {
            Certificate certificate = new Spectrum(
                            (v, out) -> out.setProduct(diagonal, v), new SaddleProblem(0, 1), diagonal, seed)
                    .certify(0, 1, 1e-3);
            assertThat(certificate.verdict()).isEqualTo(Certificate.Verdict.CERTIFIED);
            assertThat(certificate.lowestCurvature()).isBetween(1.0, 1 + certificate.curvatureError());
        }
    }

    @Test
    void aSearchThatIsTooShortDecidesNothing() {
        Device device = Devices.host(DataType.DOUBLE);
        Vector spectrum = device.host()
                .wrap(Nd4j.createFromArray(
                        IntStream.range(0, 2000).asDoubleStream().toArray()));
        Certificate certificate = new Spectrum(
                        (v, out) -> out.setProduct(spectrum, v), new SaddleProblem(0, 1), spectrum, 1)
                .certify(0, 1e-6, 1e-3);
        assertThat(certificate.verdict()).isEqualTo(Certificate.Verdict.UNDECIDED);
        assertThat(certificate.lowestCurvature()).isBetween(-1e-9, certificate.curvatureError());
    }
}
