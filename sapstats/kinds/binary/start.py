"""What `sapstats new --binary` writes."""

from sapstats.kinds.starter import NOT_GUESSED, Draft, Sample, Starter


class Start(Starter):
    takes_coding = is_event = True

    def draft(self, sample: Sample) -> Draft:
        return Draft(self.keys("risk"), sample.estimates, remarks=[NOT_GUESSED])
