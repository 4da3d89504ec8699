STOCK ; Keeps count of supplies.
 quit
add(item,count) ; Returns the new count.
 if count'>0 set $ecode=",Ucount,"
 set ^stock(item,"by")=$get(USER,"unknown")
 quit $increment(^stock(item),count)
list(counts) ; Sets counts(item) for each item.
 new item set item=""
 for  set item=$order(^stock(item)) quit:item=""  set counts(item)=^(item)
 quit
report ;
 new item set item=""
 for  set item=$order(^stock(item)) quit:item=""  write item,?8,^(item),!
 quit
