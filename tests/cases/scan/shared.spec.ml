let pre_view tape = Tape.read tape = []
